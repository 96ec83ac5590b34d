package ballots

import "ddemos/authority/internal/ballotfile"

// maxRefused is how many refused ballots a [MailLog] names.
const maxRefused = 200

// MailLog is how far the mailing has come, over all its runs.
type MailLog struct {
	// Mailed ballots were taken by a server. Waiting ones have an address and were not, and Failed counts those among
	// them that were tried.
	Mailed, Waiting, Failed, NoAddress int
	// Refused names the first 200 of the failed.
	Refused []Addressee
}

// An Addressee is a voter, as the organiser tells her from others.
type Addressee struct {
	// Number is her place in the roll, as in [Selection].
	Number          int
	ID, Name, Email string
}

// MailLog reads the log of the mailing. It contacts no server, and may run while ballots go out.
func (s *Set) MailLog() (sent MailLog, err error) {
	past, err := mailHistory(s.path(mailedFile), s.manifest.Ballots)
	if err != nil {
		return MailLog{}, err
	}
	for r, err := range s.recipients(Selection{}) {
		switch {
		case err != nil:
			return MailLog{}, err
		case r.Spare:
		case past[r.Number].sent:
			sent.Mailed++
		case r.Email == "":
			sent.NoAddress++
		case past[r.Number].failures == 0:
			sent.Waiting++
		default:
			sent.Waiting++
			if sent.Failed++; sent.Failed <= maxRefused {
				sent.Refused = append(sent.Refused, addressee(r))
			}
		}
	}
	return sent, nil
}

func addressee(r ballotfile.Recipient) Addressee { return Addressee{r.Number, r.ID, r.Name, r.Email} }

// Find gives the one voter whom a selection names.
func (s *Set) Find(sel Selection) (found Addressee, err error) {
	err = s.survey(sel, func(r ballotfile.Recipient) error {
		found = addressee(r)
		return nil
	})
	return found, err
}
