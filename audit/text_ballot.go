package audit

// writeSlot shows one question of the ballot that was asked for, so that its voter can compare it with her paper.
func (r *Report) writeSlot(t *text, s Slot) {
	q := r.m.Questions[s.Question-1]
	t.line("")
	t.line("Question %d: %s", s.Question, q.Text)
	switch s.Used {
	case "":
		t.line("  No vote was cast.")
	case "cancelled":
		t.line("  CANCELLED by the officer, so nothing of it is counted or opened.")
		t.line("  If you asked for no new ballot, or yours shows a code below, tell an auditor.")
	case "void":
		t.line("  Cast, but void:")
	default:
		t.line("  Cast with part %s:", s.Used)
	}
	for _, code := range s.Cast {
		t.line("    %s", code)
	}
	for i, line := range s.Opened {
		switch {
		case i > 0 && line.Part == s.Opened[i-1].Part && line.Rank == s.Opened[i-1].Rank:
		case line.Rank > 0:
			t.line("  Part %s, rank %d, opened:", line.Part, line.Rank)
		default:
			t.line("  Part %s, opened:", line.Part)
		}
		if line.Option == 0 {
			t.line("    %s  (blank)", line.Code)
		} else {
			t.line("    %s  %d. %s", line.Code, line.Option, q.Options[line.Option-1])
		}
	}
}
