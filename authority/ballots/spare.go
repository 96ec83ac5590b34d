package ballots

import (
	"bytes"
	"cmp"
	"context"
	"time"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
)

// A Spare is a ballot that the officer gives to one voter. It looks like any other, but shows only Questions.
type Spare struct {
	// To has the spare's serial.
	To        ballotfile.Recipient
	Ballot    *codesfile.Ballot
	Questions election.QuestionSet
	// Closes is the closing time that holds now.
	Closes time.Time
	// Replaces is false for a voter who has had no ballot before.
	Replaces bool
}

// shown is the ballot without the questions that are not hers, on paper or behind its link.
func (s Spare) shown() *codesfile.Ballot {
	b := &codesfile.Ballot{Serial: s.Ballot.Serial}
	for part, questions := range s.Ballot.Parts {
		b.Parts[part] = make([][]codesfile.Line, len(questions))
		for q := range s.Questions.All() {
			b.Parts[part][q] = questions[q]
		}
	}
	if s.Ballot.Link != nil {
		b.Link = new(*s.Ballot.Link)
		if s.Questions != questionsOn(s.Ballot) {
			b.Link.Questions = s.Questions
		}
	}
	return b
}

func (s Spare) wording(m *election.Manifest, language string, linkOnly bool) (*wording, error) {
	w, err := newWording(m, language, s.Closes, linkOnly)
	if err == nil && s.Replaces {
		w.Replaces = w.Text("ballot.replaces")
	}
	return w, err
}

// Print gives the content of the spare's file. It ignores the options that select ballots or batch them.
func (s Spare) Print(m *election.Manifest, opts PrintOptions) ([]byte, error) {
	w, err := s.wording(m, opts.Language, opts.LinkOnly)
	if err != nil {
		return nil, err
	}
	p, err := newPress(w, opts)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	if err := p.write(&file, []imprint{{to: s.To, ballot: s.shown()}}); err != nil {
		return nil, adviseOnFonts(err)
	}
	return file.Bytes(), nil
}

// Destination is where [Post.SendSpare] sends a voter's spare: the options' To, or else her own address, if any.
func (p *Post) Destination(r ballotfile.Recipient) string { return cmp.Or(p.opts.To, r.Email) }

// SendSpare returns nil once the server has taken the spare. After an error it may still have gone.
func (p *Post) SendSpare(ctx context.Context, s Spare) error {
	w, err := s.wording(p.election, p.opts.Language, p.opts.LinkOnly)
	if err != nil {
		return err
	}
	s.To.Email = p.Destination(s.To)
	return p.deliverOne(ctx, s.To, p.composeWith(func(r ballotfile.Recipient) (view, error) {
		return p.mailView(w, r, s.shown(), true), nil
	}))
}
