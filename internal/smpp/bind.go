package smpp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
)

const interfaceVersion = 0x34

// A Password is a bind's secret. It does not print.
type Password string

// Format hides the password from every verb of package fmt.
func (Password) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[password]") }

// A Login is the content of a bind request.
type Login struct {
	Mode       Command // BindTransceiver, BindTransmitter or BindReceiver
	SystemID   string
	Password   Password
	SystemType string
	// Range is addr_ton, addr_npi and address_range: the numbers whose texts the SMSC should send on this link.
	Range Address
}

// PDU returns the bind request. The password goes as it is, even where it is longer than the 8 characters of SMPP 3.4.
func (l Login) PDU(sequence uint32) PDU {
	b := appendText(nil, l.SystemID)
	b = appendText(b, string(l.Password))
	b = appendText(b, l.SystemType)
	b = appendAddress(append(b, interfaceVersion), l.Range)
	return PDU{Command: l.Mode, Sequence: sequence, Body: b}
}

func parseLogin(p PDU) (login Login, version byte, fault Status) {
	f := fields{rest: p.Body}
	login = Login{
		Mode:       p.Command,
		SystemID:   f.text(StatusSystemID),
		Password:   Password(f.text(StatusPassword)),
		SystemType: f.text(StatusSystemType),
	}
	version = f.octet()
	login.Range = f.address(StatusBindFailed)
	return login, version, f.fault
}

// Bind logs in to the SMSC at the other end of conn, while ctx lasts. If the SMSC refuses, the error wraps its Status.
// On any error conn is closed; otherwise the caller must Run the link.
func Bind(ctx context.Context, conn net.Conn, login Login, timers Timers) (*Link, error) {
	l := newLink(conn)
	l.timers = timers
	l.outgoing, l.incoming = SubmitSM, DeliverSM
	l.maySend, l.mayReceive = login.Mode != BindReceiver, login.Mode != BindTransmitter
	l.sequence = 1
	request := login.PDU(l.sequence)
	return l.handshake(ctx, func() error {
		if err := l.writeNow(request); err != nil {
			return err
		}
		for {
			p, err := l.readUnbound()
			switch {
			case err != nil:
				return fmt.Errorf("waiting for the answer to our bind: %w", err)
			case p.Command == GenericNack, p.Command == request.Command.Response():
				return p.refusal()
			case p.Command.isBind():
				if err := l.writeNow(p.Answer(StatusBindFailed)); err != nil {
					return err
				}
			}
		}
	})
}

// Accept plays the SMSC called name: it waits for a bind on conn while ctx lasts, and answers with the status that
// check gives. A refused peer gets no second try. On any error conn is closed; otherwise the caller must Run the link.
func Accept(ctx context.Context, conn net.Conn, name string, check func(Login) (Timers, Status)) (*Link, error) {
	l := newLink(conn)
	l.outgoing, l.incoming = DeliverSM, SubmitSM
	return l.handshake(ctx, func() error {
		var p PDU
		for !p.Command.isBind() {
			var err error
			if p, err = l.readUnbound(); err != nil {
				return fmt.Errorf("waiting for a bind: %w", err)
			}
		}
		login, version, status := parseLogin(p)
		if status == StatusOK {
			l.timers, status = check(login)
		}
		answer := p.Answer(status)
		if status != StatusOK {
			return errors.Join(status, l.writeNow(answer))
		}
		l.maySend, l.mayReceive = login.Mode != BindTransmitter, login.Mode != BindReceiver
		answer.Body = appendText(nil, name)
		if version >= interfaceVersion { // older peers know no optional parameters
			answer.Body = appendParameter(answer.Body, tagInterfaceVersion, interfaceVersion)
		}
		return l.writeNow(answer)
	})
}

// handshake runs exchange, and cuts it short if ctx ends.
func (l *Link) handshake(ctx context.Context, exchange func() error) (*Link, error) {
	stop := context.AfterFunc(ctx, func() { _ = l.conn.Close() })
	err := exchange()
	if !stop() {
		err = fmt.Errorf("no bind in time: %w", ctx.Err())
	}
	if err != nil {
		l.hangUp()
		return nil, err
	}
	l.open()
	return l, nil
}

// readUnbound returns the next bind request or response, and answers whatever comes before it.
func (l *Link) readUnbound() (PDU, error) {
	for {
		p, err := ReadPDU(l.reader, maxUnboundPDU)
		switch {
		case errors.Is(err, StatusCommandLength):
			err = errors.Join(err, l.writeNow(p.nack(StatusCommandLength)))
		case err != nil, p.Command.isBind(), p.Command.isResponse():
			return p, err
		case p.Command == AlertNotification:
		case p.Command == EnquireLink:
			err = l.writeNow(p.Answer(StatusOK))
		case p.Command.isMessage(), p.Command == Unbind:
			err = l.writeNow(p.Answer(StatusBindState))
		default:
			err = l.writeNow(p.nack(StatusCommand))
		}
		if err != nil {
			return PDU{}, err
		}
	}
}

func (l *Link) writeNow(p PDU) error {
	_, err := l.conn.Write(p.Bytes())
	return err
}
