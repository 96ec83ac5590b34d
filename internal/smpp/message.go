package smpp

import (
	"fmt"
	"io"
)

// A Number is a phone number or short code. It does not print.
type Number string

// Format hides the number from every verb of package fmt.
func (Number) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[number]") }

// An Address is a number with its type (TON) and numbering plan (NPI).
type Address struct {
	TON, NPI byte
	Number   Number
}

// A Part says which piece of a longer text a message is. Index counts from 1.
type Part struct {
	Reference    uint16
	Total, Index byte
}

// A Message is the content of a submit_sm, deliver_sm or data_sm.
type Message struct {
	Service  string // service_type
	From, To Address
	Class    byte   // esm_class
	Coding   byte   // data_coding
	Data     []byte // short_message or message_payload, with any user data header
	SAR      Part   // the sar_ parameters; zero if there are none
	USSD     *USSD  // nil unless the message has ussd_service_op
}

const (
	classType   = 0x3C // the bits of esm_class that mark reports and acknowledgements
	classHeader = 0x40 // the data starts with a user data header

	maxShortMessage = 254

	tagSARReference     = 0x020C
	tagSARTotal         = 0x020E
	tagSARIndex         = 0x020F
	tagInterfaceVersion = 0x0210
	tagPayload          = 0x0424
)

// IsReport reports whether m is flagged as a delivery report or the like, which no person wrote.
func (m Message) IsReport() bool { return m.Class&classType != 0 }

// ParseMessage reads the body of a submit_sm, deliver_sm or data_sm. The status
// is the one to refuse it with, or StatusOK.
func ParseMessage(p PDU) (Message, Status) {
	f := fields{rest: p.Body}
	m := Message{Service: f.text(StatusServiceType), From: f.address(StatusSource), To: f.address(StatusDestination),
		Class: f.octet()}
	if p.Command == DataSM {
		f.octet() // registered_delivery
		m.Coding = f.octet()
	} else {
		f.take(2, StatusCommandLength) // protocol_id, priority_flag
		f.text(StatusScheduledTime)
		f.text(StatusValidity)
		f.take(2, StatusCommandLength) // registered_delivery, replace_if_present_flag
		m.Coding = f.octet()
		f.octet() // sm_default_msg_id
		length := int(f.octet())
		if length > maxShortMessage {
			f.fail(StatusMessageLength)
		}
		m.Data = f.take(length, StatusMessageLength)
	}
	if f.fault != StatusOK {
		return Message{}, f.fault
	}
	// A broken parameter costs only itself and those after it, as long as there is a text and its place is known.
	m.readParameters(&f)
	if f.fault != StatusOK && (len(m.Data) == 0 || m.SAR.Total > 1 && m.SAR.Index == 0) {
		return Message{}, f.fault
	}
	return m, StatusOK
}

func (m *Message) readParameters(f *fields) {
	var session USSD
	for len(f.rest) > 0 {
		switch tag, value := f.parameter(); {
		case f.fault != StatusOK:
		case tag == tagPayload && len(value) > 0:
			m.Data = value
		case tag == tagSARReference:
			m.SAR.Reference = f.number(value)
		case tag == tagSARTotal:
			m.SAR.Total = byte(f.number(value))
		case tag == tagSARIndex:
			m.SAR.Index = byte(f.number(value))
		case tag == tagUSSDOperation:
			session.Operation, m.USSD = Operation(f.number(value)), &session
		case tag == tagSessionInfo && len(value) == 2:
			session.sessionInfo = string(value)
		case tag == tagUserReference && len(value) == 2:
			session.userReference = string(value)
		}
	}
}

// PDU returns m as a submit_sm, deliver_sm or data_sm that asks for no delivery report. Data that short_message cannot
// hold goes in message_payload, whose limit is 65,535 bytes.
func (m Message) PDU(c Command, sequence uint32) PDU {
	b := appendText(make([]byte, 0, 64+len(m.Data)), m.Service)
	b = appendAddress(b, m.From)
	b = appendAddress(b, m.To)
	switch {
	case c == DataSM:
		b = appendParameter(append(b, m.Class, 0, m.Coding), tagPayload, m.Data...)
	case len(m.Data) > maxShortMessage:
		b = appendParameter(append(b, m.Class, 0, 0, 0, 0, 0, 0, m.Coding, 0, 0), tagPayload, m.Data...)
	default:
		b = append(append(b, m.Class, 0, 0, 0, 0, 0, 0, m.Coding, 0, byte(len(m.Data))), m.Data...)
	}
	if m.SAR != (Part{}) {
		b = appendParameter(b, tagSARReference, byte(m.SAR.Reference>>8), byte(m.SAR.Reference))
		b = appendParameter(b, tagSARTotal, m.SAR.Total)
		b = appendParameter(b, tagSARIndex, m.SAR.Index)
	}
	if m.USSD != nil {
		b = m.USSD.appendParameters(b)
	}
	return PDU{Command: c, Sequence: sequence, Body: b}
}
