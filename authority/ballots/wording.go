package ballots

import (
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/node/codesfile"
)

// wording is what all ballots of an election say, whatever the medium.
type wording struct {
	*messages.Language
	layout                    *election.Layout
	Title, Hours, Fingerprint string
	Contact                   string
	// Extension says how late the close may move. Replaces is set on a ballot that takes a cancelled one's place.
	Extension, Replaces string
	Steps               []step
	Ways                []way
	Boards              []string
	Questions           []Question
	// How heads the steps, and Private tells the voter to show her ballot to nobody.
	How, Private string
	// Trust is what she must know before she opens her link, if she has one.
	Trust []string
	// parts is empty, like Steps and Ways, on a ballot that has only its link.
	parts []election.Part
}

type step struct{ Lead, Detail string }

// A way is one line of how to reach a gateway.
type way struct{ Channel, Address string }

// A Question is one question as ballots word it.
type Question struct {
	Heading, Text, Rule string
	Lines               []Line
}

// A Line has its Code and Receipt only in the view of one ballot.
type Line struct {
	// Block is the heading of a rank's block, on the first line of that block. Rank names the rank on every line, since
	// a browser may break a long block anywhere.
	Block, Rank                  string
	Number, Label, Code, Receipt string
}

// newWording words an election's ballots for the closing time that holds.
func newWording(m *election.Manifest, language string, closes time.Time, linkOnly bool) (*wording, error) {
	if err := CheckLinkOnly(m, linkOnly); err != nil {
		return nil, err
	}
	l, err := messages.Choose(m.Language, m.Messages, language)
	if err != nil {
		return nil, err
	}
	w := &wording{
		Language: l, layout: &m.Layout, Title: oneLine(m.Title), Hours: l.Hours(m.Opens, closes, m.Location()),
		Fingerprint: m.Fingerprint.Grouped(), Ways: ways(m, l), Boards: m.Network.BoardURLs(),
		Contact: m.Contact, How: l.Text("ballot.how"), Private: l.Text("ballot.private"),
		parts: []election.Part{election.A, election.B},
	}
	if until := m.LatestClose(); until.After(closes) {
		w.Extension = l.Text("ballot.extension", "time", l.Time(until, m.Location()),
			"zone", messages.Zone(until, m.Location()))
	}
	for _, key := range []string{"coin", "send", "compare", "resend", "keep"} {
		detail := l.Text("ballot."+key+"_detail", "check", l.Text("board.check"))
		w.Steps = append(w.Steps, step{l.Text("ballot." + key), detail})
	}
	w.Steps[4].Detail += " " + l.Text("ballot.claim") + " " + l.Text("ballot.copy")
	if m.HasRanked() {
		w.Steps[4].Detail += " " + l.Text("ballot.claim_rank")
	}
	if len(m.Questions) > 1 {
		w.Steps[1].Detail += " " + l.Text("web.any_order")
	}
	for i, q := range m.Questions {
		w.Questions = append(w.Questions, WordQuestion(l, i, q))
	}
	if m.Links {
		err = w.addLink(m, linkOnly)
	}
	return w, err
}

// oneLine keeps a line break in a name from passing for the start of another line.
func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

// WordQuestion words the question with this index, from 0, without any code or receipt.
func WordQuestion(l *messages.Language, index int, q election.Question) Question {
	rule := "ballot.between"
	if q.Max == 1 {
		rule = "ballot.one"
	} else if q.Ranked() {
		rule = "ballot.ranked"
	} else if q.Min == q.Max {
		rule = "ballot.exactly"
	}
	worded := Question{
		Heading: l.Text("vote.question", "number", strconv.Itoa(index+1)), Text: q.Text,
		Rule: l.Text(rule, "min", strconv.Itoa(q.Min), "max", strconv.Itoa(q.Max)),
	}
	if q.Mixed() {
		worded.Rule += " " + l.Text("ballot.mixed")
	}
	for place := range q.Lines() {
		next := Line{Number: "–", Label: l.Text("ballot.blank")}
		if option := q.OptionAt(place); option > 0 {
			next = Line{Number: strconv.Itoa(option), Label: oneLine(q.Options[option-1])}
		}
		next.Rank = votertext.RankName(l, q.Rank(place))
		if q.Ranked() && place%q.BlockLines() == 0 {
			next.Block = l.Text("ballot.block", "rank", strconv.Itoa(q.Rank(place)))
		}
		worded.Lines = append(worded.Lines, next)
	}
	return worded
}

// ways lists every gateway's channels, the most used kind first.
func ways(m *election.Manifest, l *messages.Language) []way {
	var web, sms, ssh, telnet []way
	add := func(list *[]way, channel, address string) {
		if w := (way{channel, address}); address != "" && !slices.Contains(*list, w) {
			*list = append(*list, w)
		}
	}
	for i, g := range m.Network.Gateways {
		add(&web, l.Text("ballot.web"), g.WebURL())
		add(&sms, l.Text("ballot.sms"), g.SMSNumber)
		if host, port, err := net.SplitHostPort(g.SSH); err == nil {
			add(&ssh, "SSH", "ssh -p "+port+" vote@"+host)
			add(&ssh, l.Text("ballot.host_key"), m.Gateways[i].SSHFingerprint())
		}
		if host, port, err := net.SplitHostPort(g.Telnet); err == nil {
			add(&telnet, "Telnet", "telnet "+host+" "+port)
		}
	}
	return slices.Concat(web, sms, ssh, telnet)
}

// addressLines is what the cover says of its recipient.
func (w *wording) addressLines(r ballotfile.Recipient) []string {
	if r.Spare && len(w.layout.Classes) > 0 {
		return []string{w.Text("ballot.spare"),
			w.Text("ballot.questions", "questions", w.layout.ClassOf(r.Serial).Questions.String())}
	} else if r.Spare {
		return []string{w.Text("ballot.spare")}
	}
	lines := append([]string{r.Name}, strings.Split(r.Address, "\n")...)
	if r.Address == "" {
		// The ballot will be handed out in person, so its cover must tell namesakes apart.
		lines = append(lines, r.ID, r.Email, r.Phone)
	}
	return slices.DeleteFunc(lines, func(s string) bool { return s == "" })
}

// weight says what a ballot weighs, or nothing where all count as one.
func (w *wording) weight(serial int) string {
	if !w.layout.Weighted() {
		return ""
	}
	return w.Text("ballot.weight", "weight", string(w.layout.ShowWeight(w.layout.ClassOf(serial).Weight)))
}

// questionsOn is the questions for which a ballot has lines.
func questionsOn(b *codesfile.Ballot) (questions election.QuestionSet) {
	for q, lines := range b.Parts[election.A] {
		if len(lines) > 0 {
			questions = questions.With(q)
		}
	}
	return questions
}

func (w *wording) partHeading(p election.Part) string {
	return w.Text("ballot.part", "part", p.String())
}

func (w *wording) serial(b *codesfile.Ballot) string {
	return w.Text("ballot.serial", "serial", strconv.Itoa(b.Serial))
}

func (w *wording) envelope(r ballotfile.Recipient) string {
	return w.Text("ballot.number", "number", strconv.Itoa(r.Number))
}
