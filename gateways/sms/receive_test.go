package sms

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"ddemos/election"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

func ucs2(s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = binary.BigEndian.AppendUint16(b, unit)
	}
	return string(b)
}

// inScript rewrites ASCII digits from another script's zero.
func inScript(s string, zero rune) string {
	return strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return zero + r - '0'
		}
		return r
	}, s)
}

func TestACodeIsReadHoweverItArrives(t *testing.T) {
	same := func(v string) string { return v }
	script := func(zero rune) func(string) string { return func(v string) string { return ucs2(inScript(v, zero)) } }
	between := func(s string) func(string) string {
		return func(v string) string { return strings.ReplaceAll(v, " ", s) }
	}
	forms := []struct {
		name          string
		class, coding byte
		write         func(string) string
	}{
		{"default alphabet", 0, 0, same},
		{"ASCII", 0, 1, same},
		{"Latin-1", 0, 3, between("\xa0")},
		{"Latin-1 labelled 0", 0, 0, between("\xa0")},
		{"UCS-2", 0, 8, ucs2},
		{"UCS-2 labelled 0", 0, 0, ucs2},
		{"Persian labelled 0", 0, 0, script('۰')},
		{"class 0", 0, 0xF0, same},
		{"class 1", 0, 0xF1, same},
		{"class 1, general group", 0, 0x11, same},
		{"UCS-2 with a class", 0, 0x18, script('٠')},
		{"Persian", 0, 8, script('۰')},
		{"Arabic-Indic", 0, 8, script('٠')},
		{"Devanagari", 0, 8, script('०')},
		{"full width", 0, 8, script('０')},
		{"joiners and direction marks", 0, 8, func(v string) string {
			return ucs2("\u202b" + between("\u200c\u200f")(v) + "\u202c")
		}},
		{"keyword and signature", 0, 0, func(v string) string { return "VOTE " + v + "\n-- Sent from my phone" }},
		{"a keyword with digits", 0, 0, func(v string) string { return "VOTE27 " + v }},
		{"a signature with digits", 0, 0, func(v string) string { return "(1/2) " + v + "\nMaria 202-555-0143" }},
		{"twice", 0, 0, func(v string) string { return v + " " + v }},
		{"in quotation marks", 0, 8, func(v string) string { return ucs2("My code is “" + v + "” 👍") }},
		{"after STOP", 0, 0, func(v string) string { return "STOP " + v }},
		{"after our own word", 0, 0, func(v string) string { return "Receipt: " + v }},
		{"UTF-16LE", 0, 8, func(v string) string { return ucs2(v)[1:] + "\x00" }},
		{"UTF-8 labelled UCS-2", 0, 8, func(v string) string { return v + " €" }},
		{"line breaks", 0, 0, between("\r\n")},
		{"dots and dashes", 0, 0, between(".-")},
		{"store and forward", 3, 0, same},
		{"message_payload", 0, 0, func(v string) string { return strings.Repeat("Hello. ", 50) + v }},
		{"a header that is no part's", 0x40, 0, func(v string) string { return "\x04\x04\x02\x31\x32" + v }},
	}
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l, serial := connect(), 0
		for _, command := range []smpp.Command{l.texts, smpp.DataSM} {
			for _, form := range forms {
				serial++
				code, receipt := r.vote(serial)
				m := text(form.write(code))
				m.Class, m.Coding = form.class, form.coding
				l.Want(m.PDU(command, 0), smpp.StatusOK)
				if got, _ := l.reply(); !strings.Contains(got, receipt) {
					t.Errorf("%s in command %#x: %q", form.name, command, got)
				}
			}
		}
	})
}

func TestEachCarrierHasItsOwnAlphabet(t *testing.T) {
	alphabets := []smpp.Alphabet{smpp.GSM, smpp.PackedGSM, smpp.ASCII, smpp.Latin1}
	var tables string
	for _, a := range alphabets {
		tables += fmt.Sprintf("[[carrier]]\nsystem_id = %q\npassword = 'secret'\nalphabet = %[1]q\nlanguage = 'de'\n", a)
	}
	r := start(t, tables)
	for i, a := range alphabets {
		as := login(smpp.BindTransceiver)
		as.SystemID = string(a)
		l := bindOver(t, r.dial(), as)
		l.joiner.Alphabet = a
		code, receipt := r.vote(i + 1)
		for padding := range 8 { // every position of the last septet
			parts, _ := smpp.Composer{Alphabet: a}.Compose(voter, shortCode, strings.Repeat(" ", padding)+code, 0)
			l.send(parts...)
			got, m := l.reply()
			want := map[bool]string{false: "zählt", true: "zahlt"}[a == smpp.ASCII]
			if !strings.Contains(got, receipt) || !strings.Contains(got, want) || !strings.HasSuffix(got, ".") || m.Coding != 0 {
				t.Fatalf("%s: %q with coding %d", a, got, m.Coding)
			}
		}
	}
}

func TestDigitsThatTouchACodeAreNeverGuessedAround(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, _ := r.vote(1)
	for _, typed := range []string{code[1:], code + "5", "VOTE27" + code, "1" + code[1:]} {
		l.send(text(typed))
		l.wantReply("a digit is wrong")
	}
	if r.Voted() != 0 {
		t.Error("a guess was cast")
	}
}

func TestPartsAreJoinedPerSenderDestinationAndReference(t *testing.T) {
	t.Parallel()
	markings := map[string]func(m *smpp.Message, reference, index byte){
		"8-bit": func(m *smpp.Message, reference, index byte) {
			m.Class, m.Data = 0x43, append([]byte{5, 0, 3, reference, 3, index}, m.Data...)
		},
		"16-bit": func(m *smpp.Message, reference, index byte) {
			m.Class, m.Data = 0x40, append([]byte{6, 8, 4, reference, 0x31, 3, index}, m.Data...)
		},
		"SAR": func(m *smpp.Message, reference, index byte) {
			m.SAR = smpp.Part{Reference: uint16(reference) << 8, Total: 3, Index: index}
		},
	}
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l, first, owed := connect(), 1, map[string]smpp.Number{}
		for _, mark := range markings {
			texts := []struct {
				from, to  smpp.Number
				reference byte
			}{{"1", "9", 7}, {"2", "9", 7}, {"1", "8", 7}, {"1", "9", 8}}
			for _, index := range []byte{3, 1, 3, 2} { // out of order, and one twice
				for i, x := range texts {
					code, receipt := r.vote(first + i)
					m := text([]string{code[:9], code[9:21], code[21:]}[index-1])
					m.From.Number, m.To.Number = x.from, x.to
					mark(&m, x.reference+byte(first), index)
					l.send(m)
					owed[receipt] = x.from
				}
			}
			first += len(texts)
		}
		for range len(owed) {
			got, m := l.reply()
			receipt, _, _ := strings.Cut(strings.TrimPrefix(got, "Receipt: "), "\n")
			if owed[receipt] != m.To.Number {
				t.Errorf("%q went to %s", got, string(m.To.Number))
			}
			delete(owed, receipt)
		}
	})
}

func halves(code string) (first, second smpp.Message) {
	first, second = text(code[:10]), text(code[10:])
	first.SAR, second.SAR = smpp.Part{Reference: 1, Total: 2, Index: 1}, smpp.Part{Reference: 1, Total: 2, Index: 2}
	return first, second
}

func TestPartsAreJoinedAcrossLinksButNotAcrossCarriers(t *testing.T) {
	r := start(t, carrierTable+"[[carrier]]\nsystem_id = 'other'\npassword = 'secret'\n")
	code, receipt := r.vote(1)
	first, second := halves(code)
	r.bind(smpp.BindTransmitter).send(first)
	other := bindOver(t, r.dial(), smpp.Login{Mode: smpp.BindTransceiver, SystemID: "other", Password: "secret"})
	other.send(second)
	other.votes(r, 2)
	l := r.bind(smpp.BindTransceiver)
	l.send(second)
	l.wantReply(receipt)
}

func TestDeliveryReportsAreAcknowledgedAndNeverAnswered(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		code, _ := r.vote(1)
		for _, class := range []byte{0x04, 0x08, 0x20, 0x07} {
			m := text(code)
			m.Class = class
			l.send(m)
		}
		l.send(text("id:1 sub:001 dlvrd:001 submit date:2703010800 done date:2703010801 stat:DELIVRD err:000 text:Receipt"))
		r.awaitMetric(5, "messages_total", "report")

		code, receipt := r.vote(2)
		l.send(text(code))
		reply := l.Next()
		l.Put(reply.Answer(smpp.StatusOK))
		// Ten bytes before the text: esm_class to sm_length, with registered_delivery the sixth.
		at := bytes.Index(reply.Body, []byte("Receipt: "+receipt))
		if at < 0 || reply.Body[at-5] != 0 || r.Voted() != 1 {
			t.Errorf("%d votes, and the reply %q", r.Voted(), reply.Body)
		}
	})
}

func TestTheSameCodeAgainIsOneVoteWithTheSameReceipt(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		l.votes(r, 1)
		l.votes(r, 1)
		_ = l.Close()
		connect().votes(r, 1)
		if r.Voted() != 1 {
			t.Errorf("%d votes", r.Voted())
		}
	})
}

func TestAHandsetThatAnswersEverythingIsLeftInPeace(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, _ := r.vote(1)
	capped := 0.0
	for _, c := range []struct {
		says string
		kind replyKind
	}{{"Driving, back at 5", chatReply}, {"HELP", helpReply}, {code[1:], refusalReply}} {
		for range allowances[c.kind] {
			l.send(text(c.says))
			l.reply()
		}
		l.send(text(c.says))
		capped++
		r.awaitMetric(capped, "replies_total", "capped")
	}
	for range 50 {
		l.votes(r, 1)
	}
	neighbour := text("help")
	neighbour.From.Number = "2"
	l.send(neighbour)
	l.wantReply("Open: " + r.Manifest.Opens.Format("2006-01-02 15:04") + " - " +
		r.Manifest.Closes.Format("2006-01-02 15:04 UTC"))
}

func TestAllowancesReturnAndTheirMemoryIsBounded(t *testing.T) {
	var caps replyCaps
	now := time.Now()
	for caps.allow("1", helpReply, now) {
	}
	if caps.allow("1", helpReply, now.Add(capPeriod-1)) || !caps.allow("1", helpReply, now.Add(capPeriod)) {
		t.Error("the allowance did not last exactly one period")
	}
	for i := range maxSenders + 10 {
		caps.allow(smpp.Number(fmt.Sprint(i)), helpReply, now)
	}
	if len(caps.sent) > maxSenders {
		t.Errorf("%d senders are remembered", len(caps.sent))
	}
}

func TestSlowCoresPutATextOffAndNeverHoldUpReading(t *testing.T) {
	t.Parallel()
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		resume := r.stall()
		code, receipt := r.vote(1)
		l.Put(text(code).PDU(l.texts, 70))
		l.Want(enquire, smpp.StatusOK)
		if ack := l.Next(); ack.Command != l.texts.Response() || ack.Sequence != 70 || ack.Status != smpp.StatusSystemError {
			t.Fatalf("before any outcome came %+v", ack)
		}
		resume()
		l.wantReply(receipt) // without waiting for the carrier's next try
		l.Put(enquire)
		if next := l.Next(); next.Command != smpp.EnquireLink.Response() {
			t.Errorf("the text was acknowledged twice: %+v", next)
		}
	})
}

func TestNoOutcomeIsNoSuccessAndTheLastPartAloneMendsIt(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		code, receipt := r.vote(1)
		first, second := halves(code)
		r.Force(election.Unavailable)
		l.send(first)
		l.Want(second.PDU(l.texts, 0), smpp.StatusSystemError)
		l.wantReply("SAME code again")
		r.Force("")
		l.send(second)
		l.wantReply(receipt)
	})
}

func TestTooManyTextsAtTheCoresArePutOff(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransmitter)
	resume := r.stall()
	code, _ := r.vote(1)
	for i := range maxCasting {
		l.Put(text(code).PDU(l.texts, uint32(100+i)))
	}
	l.Want(text(code).PDU(l.texts, 0), smpp.StatusQueueFull)
	resume()
}

func TestBadInputHarmsNoOtherLink(t *testing.T) {
	r := start(t, carrierTable)
	good, bad := r.bind(smpp.BindTransceiver), r.bind(smpp.BindTransceiver)
	overrun := text("\x50\x00\x03")
	overrun.Class = 0x40
	bad.Want(overrun.PDU(bad.texts, 0), smpp.StatusMessageLength)
	bad.Want(text(strings.Repeat("1", smpp.MaxText+1)).PDU(bad.texts, 0), smpp.StatusMessageLength)
	bad.votes(r, 1)
	bad.Put(smpp.PDU{Command: bad.texts, Sequence: 9, Body: make([]byte, smpp.MaxPDU)})
	if nack := bad.Expect(smpp.GenericNack); nack.Status != smpp.StatusCommandLength || nack.Sequence != 9 {
		t.Errorf("an oversized PDU got %+v", nack)
	}
	bad.ExpectClose()
	good.votes(r, 2)
}

func TestSeveralQuestionsGetOneReplyInParts(t *testing.T) {
	pickTwo := electiontest.PickOne()
	pickTwo.Max = 2
	d := electiontest.Definition(electiontest.PickOne(), pickTwo, pickTwo)
	for _, linking := range []smpp.Linking{smpp.ByHeader, smpp.BySAR} {
		r := startElection(t, d, carrierTable+fmt.Sprintf("long_replies = %q", linking))
		one, oneReceipt := r.Line(1, 0, election.A, 0)
		a, aReceipt := r.Line(1, 1, election.B, 3)
		b, bReceipt := r.Line(1, 1, election.B, 1)
		alone, _ := r.Line(1, 2, election.A, 0)
		l := r.bind(smpp.BindTransceiver)
		l.send(text(strings.Join([]string{a, one, alone, b}, ", ")))
		got, last := l.reply()
		for _, want := range []string{
			"Question 2: Receipts:\n" + aReceipt + "\n" + bReceipt, "Question 1: Receipt: " + oneReceipt,
			"Question 3: Not counted. This question needs exactly 2",
		} {
			if !strings.Contains(got, want) {
				t.Errorf("%q lacks %q", got, want)
			}
		}
		if (last.SAR.Total > 1) != (linking == smpp.BySAR) || (last.Class == 0x40) != (linking == smpp.ByHeader) {
			t.Errorf("%s: the last part is %+v", linking, last)
		}
	}
}

func pickSeveral(n int) election.Definition {
	q := electiontest.PickOne()
	q.Max = n
	return electiontest.Definition(q)
}

// lines gives the first codes of a ballot's part A, and their receipts.
func (r *rig) lines(serial, n int) (codes, receipts []string) {
	for line := range n {
		code, receipt := r.Line(serial, 0, election.A, line)
		codes, receipts = append(codes, code), append(receipts, receipt)
	}
	return codes, receipts
}

func TestAStalePartNeverCastsTheChoiceItHolds(t *testing.T) {
	r := startElection(t, pickSeveral(3), carrierTable)
	l := r.bind(smpp.BindTransceiver)
	code, receipt := r.lines(1, 4)
	part := func(index byte, s string) smpp.Message {
		m := text(s)
		m.Class, m.Data = 0x40, append([]byte{5, 0, 3, 42, 2, index}, s...)
		return m
	}
	l.send(part(2, code[2]), part(1, code[0]+" "+code[1]+" "), part(2, code[3]))
	l.wantReply(receipt[0] + "\n" + receipt[1] + "\n" + receipt[3])
}

func TestPartsFarApartCastOnlyCodesThatTheNewerOnesShare(t *testing.T) {
	r := startElection(t, pickSeveral(2), carrierTable)
	code, receipt := r.lines(1, 2)
	body := code[0] + " " + code[1]
	answer := func(older string) answer {
		return r.server.carriers[0].answer(t.Context(), &smpp.Text{Body: body, Older: older})
	}
	for _, older := range []string{code[1], code[1][3:], code[0] + " " + code[1][:9]} {
		if a := answer(older); !strings.Contains(a.reply, "too far apart") || r.Voted() != 0 {
			t.Fatalf("%d votes, and the reply %q", r.Voted(), a.reply)
		}
	}
	if a := answer(code[0][:20]); !strings.Contains(a.reply, receipt[1]) {
		t.Errorf("the reply is %q", a.reply)
	}
}

func TestATextSurvivesABrokenTail(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	for i, tail := range []string{"\x00", "\x14\x01\x00\x04\x01"} {
		code, receipt := r.vote(i + 1)
		p := text(code).PDU(l.texts, 0)
		p.Body = append(p.Body, tail...)
		l.Want(p, smpp.StatusOK)
		l.wantReply(receipt)
	}
}

func TestTheCarriersRangeAndServiceTypeAreSent(t *testing.T) {
	smsc := smpptest.Listen(t)
	start(t, carrierTable+connectTo(smsc)+
		"address_range = '^543'\naddress_ton = 3\naddress_npi = 9\nservice_type = 'VOTE'")
	l, bind := accept(t, smsc)
	if !bytes.HasSuffix(bind.Body, []byte("\x34\x03\x09^543\x00")) {
		t.Errorf("the bind is %q", bind.Body)
	}
	l.send(text("HELP"))
	if reply := l.Expect(l.replies); !bytes.HasPrefix(reply.Body, []byte("VOTE\x00")) {
		t.Errorf("the reply is %q", reply.Body)
	}
}
