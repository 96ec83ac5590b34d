package desk

import (
	"cmp"
	"time"

	"ddemos/trustee"
)

// This file words where the election stands and what is due. The caller holds the desk's mu.

func (d *Desk) election() string {
	m, s, now := d.t.Manifest(), d.standing, time.Now()
	switch {
	case d.silent:
		return "Too few boards answer to tell where the election stands. Check your internet connection."
	case s == nil:
		return ""
	case s.Finished:
		return "The result is published."
	case s.Mixing != "":
		return "Voting has closed, and the trustees are counting: " + s.Mixing + "."
	case s.Published:
		return "Voting has closed, and the trustees are counting."
	case now.Before(m.Opens):
		return "Voting opens on " + d.moment(m.Opens) + "."
	case now.Before(s.Closes):
		return "Voting is open."
	}
	return "The voting hours are over, and the vote set is not published yet."
}

func (d *Desk) moment(t time.Time) string {
	return t.In(d.t.Manifest().Location()).Format("2 January 2006 at 15:04 (UTC-07:00)")
}

func (d *Desk) next() (Task, string) {
	s := cmp.Or(d.standing, new(trustee.Standing))
	switch {
	case d.running != nil:
		return "", "Working. Keep this page open."
	case d.halted:
		return "", "Stop here, and tell the organiser what this page says."
	case s.Finished:
		return "", "Your part is done, since the result is published. You are not needed again."
	case d.outcomes[Upload].Verdict == Done:
		return d.afterUpload(s)
	case d.posting != nil:
		return Upload, "Next, upload your answer. It does not count until the boards have it."
	case d.set != nil:
		return Compute, "Next, see that the turnout is about what you expect, and compute your answer."
	case s.Due && s.Answered:
		return Download, "You are needed again now. Download, compute and upload once more."
	case s.Due:
		return Download, "Your answer is due. Next, download the vote set."
	case s.Mixing != "" && !s.Decrypted:
		return "", "Nothing is due from you now. You are needed again once the others have mixed. " +
			"This page will say when."
	case s.Answered:
		return "", "The boards have your answer, and nothing is due from you."
	}
	return d.beforeVoteSet(s)
}

func (d *Desk) afterUpload(s *trustee.Standing) (Task, string) {
	switch {
	case d.delivery.Needed && s.Due:
		return Upload, "You are needed again now. Press Upload again: it computes your next step, and sends it."
	case d.delivery.Needed && d.silent:
		return Upload, "You are needed again, to decrypt. Press Upload again once the other trustees have answered."
	case d.delivery.Needed:
		return "", "You are needed again, to decrypt, unless the result appears first. This page will say when. " +
			"You may close it and come back."
	case !d.delivery.Complete():
		return Upload, "Most boards have your answer. Unless the result appears, upload again later."
	}
	return "", "Your part is done, and you are not needed again. " +
		"The boards publish the result once enough trustees have answered."
}

func (d *Desk) beforeVoteSet(s *trustee.Standing) (Task, string) {
	m, closes := d.t.Manifest(), d.closes
	if s.Closes.After(closes) {
		closes = s.Closes
	}
	switch now := time.Now(); {
	case d.standing != nil && !now.Before(closes):
		return Download, "Nothing is due from you yet. This page will say when there is a vote set to download."
	case !now.Before(m.LatestClose()):
		return Download, "Voting has closed. Next, download the vote set."
	case !now.Before(closes):
		return Download, "Voting has closed, unless the officer has extended it. Next, download the vote set."
	}
	when := "Voting closes on "
	if closes.After(m.Closes) {
		when = "The officer has extended voting, which now closes on "
	}
	when += d.moment(closes) + "."
	if _, triedDownload := d.outcomes[Download]; triedDownload || d.outcomes[Check].Verdict == Done {
		return Download, when + " Come back then, and download the vote set."
	}
	return Check, "First, check your files. " + when
}
