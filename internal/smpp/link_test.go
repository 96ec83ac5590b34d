package smpp_test

import (
	"context"
	"errors"
	"net"
	"testing"
	"time"

	"ddemos/internal/smpp"
	"ddemos/internal/testkit/smpptest"
)

var (
	hello   = smpp.Message{Data: []byte("hello")}
	enquire = smpp.PDU{Command: smpp.EnquireLink}
	login   = smpp.Login{Mode: smpp.BindTransceiver, SystemID: "id", Password: "twelve-chars"}
)

// A session is a running link and the raw peer at its other end.
type session struct {
	*smpptest.Peer
	link          *smpp.Link
	theirs, ours  smpp.Command // the commands that carry each side's messages
	bound, result chan error
}

func connect(t *testing.T, handshake func(net.Conn) (*smpp.Link, error)) *session {
	listener := smpptest.Listen(t)
	s := &session{Peer: smpptest.Dial(t, listener.Addr().String()), bound: make(chan error, 1),
		result: make(chan error, 1)}
	conn := smpptest.Accept(t, listener).Conn
	go func() {
		var err error
		s.link, err = handshake(conn)
		s.bound <- err
		if err == nil {
			s.result <- s.link.Run(func(_ smpp.Message, ack func(smpp.Status)) { ack(smpp.StatusOK) })
		}
	}()
	return s
}

func asSMSC(t *testing.T, timers smpp.Timers) *session {
	s := connect(t, func(conn net.Conn) (*smpp.Link, error) {
		return smpp.Accept(t.Context(), conn, "smsc", func(got smpp.Login) (smpp.Timers, smpp.Status) {
			if got.Password != login.Password {
				return timers, smpp.StatusPassword
			}
			return timers, smpp.StatusOK
		})
	})
	s.theirs, s.ours = smpp.SubmitSM, smpp.DeliverSM
	return s
}

func asClient(t *testing.T, login smpp.Login, timers smpp.Timers) *session {
	s := connect(t, func(conn net.Conn) (*smpp.Link, error) { return smpp.Bind(t.Context(), conn, login, timers) })
	s.theirs, s.ours = smpp.DeliverSM, smpp.SubmitSM
	return s
}

func wait(t *testing.T, fate <-chan error, want error) {
	t.Helper()
	select {
	case err := <-fate:
		if !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	case <-time.After(smpptest.Patience):
		t.Fatalf("still waiting for %v", want)
	}
}

// atBothEnds runs a story with the link as the SMSC, and as its client.
func atBothEnds(t *testing.T, mode smpp.Command, timers smpp.Timers, story func(*testing.T, *session)) {
	login := login
	login.Mode = mode
	t.Run("as SMSC", func(t *testing.T) {
		s := asSMSC(t, timers)
		s.Want(login.PDU(0), smpp.StatusOK)
		wait(t, s.bound, nil)
		story(t, s)
	})
	t.Run("as client", func(t *testing.T) {
		s := asClient(t, login, timers)
		s.Put(s.Expect(mode).Answer(smpp.StatusOK))
		wait(t, s.bound, nil)
		story(t, s)
	})
}

func atBothEndsOfATransceiver(t *testing.T, story func(*testing.T, *session)) {
	atBothEnds(t, smpp.BindTransceiver, smpp.Timers{}, story)
}

func (s *session) send() (smpp.PDU, <-chan error) {
	fate := make(chan error, 1)
	s.link.Send(hello, func(err error) { fate <- err })
	return s.Expect(s.ours), fate
}

func TestSeveralPDUsInOneReadOrOneByteAtATime(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		s.Put(hello.PDU(s.theirs, 11), hello.PDU(s.theirs, 12))
		for _, b := range hello.PDU(s.theirs, 13).Bytes() {
			s.PutBytes([]byte{b})
		}
		for want := uint32(11); want <= 13; want++ {
			got := s.Expect(s.theirs.Response())
			if got.Sequence != want || got.Status != smpp.StatusOK {
				t.Errorf("got %+v, want success for %d", got, want)
			}
			if hasID := len(got.Body) > 1; hasID != (s.theirs == smpp.SubmitSM) || got.Body[len(got.Body)-1] != 0 {
				t.Errorf("message id %q", got.Body)
			}
		}
	})
}

func TestOnlyResponsesMatchPendingRequestsAndInAnyOrder(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		first, firstFate := s.send()
		second, secondFate := s.send()
		s.Put(hello.PDU(s.theirs, first.Sequence), smpp.PDU{Command: smpp.EnquireLink.Response(), Sequence: first.Sequence})
		if got := s.Expect(s.theirs.Response()); got.Sequence != first.Sequence {
			t.Errorf("answered %d", got.Sequence)
		}
		s.Put(second.Answer(smpp.StatusOK), first.Answer(smpp.StatusThrottled))
		wait(t, secondFate, nil)
		wait(t, firstFate, smpp.StatusThrottled)
	})
}

func TestOddResponsesKeepTheLink(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		for _, answer := range []smpp.PDU{
			{Command: s.ours.Response(), Status: smpp.StatusDestination},
			{Command: s.ours.Response(), Status: smpp.StatusDestination, Body: []byte("id\x00")},
			{Command: s.ours.Response(), Status: 0x4FF, Body: []byte("no end\x14\x03")},
			{Command: smpp.GenericNack, Status: smpp.StatusCommand},
		} {
			request, fate := s.send()
			answer.Sequence = request.Sequence
			s.Put(answer, answer) // the second matches nothing
			wait(t, fate, answer.Status)
		}
		s.Put(smpp.PDU{Command: smpp.AlertNotification, Sequence: 90, Body: []byte{1, 1, 0, 1, 1, 0}}, enquire)
		if got := s.Next(); got.Command != smpp.EnquireLink.Response() {
			t.Errorf("answered what needs no answer: %+v", got)
		}
	})
}

func TestFaultsGetTheSpecifiedStatus(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		if got := s.Ask(smpp.PDU{Command: 0x77}); got.Command != smpp.GenericNack || got.Status != smpp.StatusCommand {
			t.Errorf("an unknown command got %+v", got)
		}
		s.Want(smpp.PDU{Command: s.theirs, Body: []byte{0}}, smpp.StatusCommandLength)
		s.Want(login.PDU(0), smpp.StatusAlreadyBound)
		s.Want(hello.PDU(s.ours, 0), smpp.StatusBindState)
		s.Want(hello.PDU(s.theirs, 0), smpp.StatusOK)
	})
}

func TestAnImpossibleLengthGetsANackAndEndsTheLink(t *testing.T) {
	for _, header := range []string{"\x00\x00\x00\x0f",
		"\xff\xff\xff\xff\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x01"} {
		story := func(t *testing.T, s *session) {
			s.PutBytes([]byte(header))
			if got := s.Expect(smpp.GenericNack); got.Status != smpp.StatusCommandLength {
				t.Errorf("got %v", got.Status)
			}
			s.ExpectClose()
		}
		atBothEndsOfATransceiver(t, story)
		story(t, asSMSC(t, smpp.Timers{}))
	}
}

func TestAOneWayBindCarriesMessagesOneWay(t *testing.T) {
	for _, mode := range []smpp.Command{smpp.BindTransmitter, smpp.BindReceiver} {
		atBothEnds(t, mode, smpp.Timers{}, func(t *testing.T, s *session) {
			sends := (mode == smpp.BindTransmitter) == (s.ours == smpp.SubmitSM)
			if s.link.MaySend() != sends {
				t.Errorf("MaySend is %v", !sends)
			}
			s.Want(hello.PDU(s.theirs, 0), map[bool]smpp.Status{true: smpp.StatusBindState}[sends])
		})
	}
}

func TestBeforeTheBind(t *testing.T) {
	s := asSMSC(t, smpp.Timers{})
	s.Want(enquire, smpp.StatusOK)
	s.Want(hello.PDU(smpp.SubmitSM, 0), smpp.StatusBindState)
	s.Want(login.PDU(0), smpp.StatusOK)

	s = asClient(t, login, smpp.Timers{})
	bind := s.Expect(login.Mode)
	s.Want(enquire, smpp.StatusOK)
	s.Put(bind.Answer(smpp.StatusOK))
	wait(t, s.bound, nil)
}

func TestARefusedBindEndsTheConnection(t *testing.T) {
	s := asSMSC(t, smpp.Timers{})
	s.Want(smpp.Login{Mode: login.Mode, Password: login.Password[:8]}.PDU(0), smpp.StatusPassword)
	s.ExpectClose()
	wait(t, s.bound, smpp.StatusPassword)
}

func TestNoBindInTimeEndsTheConnection(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	connect(t, func(conn net.Conn) (*smpp.Link, error) { return smpp.Accept(ctx, conn, "smsc", nil) }).ExpectClose()
	connect(t, func(conn net.Conn) (*smpp.Link, error) { return smpp.Bind(ctx, conn, login, smpp.Timers{}) }).ExpectClose()
}

func TestASilentLinkIsProbedAndThenEnded(t *testing.T) {
	timers := smpp.Timers{KeepAlive: 10 * time.Millisecond, Response: 500 * time.Millisecond}
	atBothEnds(t, login.Mode, timers, func(t *testing.T, s *session) {
		s.Expect(smpp.EnquireLink)
		s.ExpectClose()
		wait(t, s.result, smpp.ErrNoResponse)
	})
}

func TestAnUnansweredMessageFailsAlone(t *testing.T) {
	atBothEnds(t, login.Mode, smpp.Timers{Response: 500 * time.Millisecond}, func(t *testing.T, s *session) {
		_, fate := s.send()
		wait(t, fate, smpp.ErrNoResponse)
		s.Want(enquire, smpp.StatusOK)
	})
}

func TestThePeerUnbindsInMidTraffic(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		_, fate := s.send()
		s.Want(smpp.PDU{Command: smpp.Unbind}, smpp.StatusOK)
		s.ExpectClose()
		wait(t, fate, smpp.ErrLinkDown)
		wait(t, s.result, smpp.ErrUnbound)
	})
}

func TestWeUnbind(t *testing.T) {
	atBothEndsOfATransceiver(t, func(t *testing.T, s *session) {
		go s.link.Unbind(t.Context())
		s.Put(s.Expect(smpp.Unbind).Answer(smpp.StatusOK))
		s.ExpectClose()
		wait(t, s.result, smpp.ErrUnbound)
	})
}
