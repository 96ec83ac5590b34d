package smpp

// An Operation is a ussd_service_op: the step of a USSD session that a message is.
type Operation byte

// The steps of a session that the subscriber starts. The comments give the specification's names.
const (
	DialledOnce  Operation = 0  // PSSD indication, of networks that allow one answer and no question
	Dialled      Operation = 1  // PSSR indication
	Ask          Operation = 2  // USSR request
	FinishedOnce Operation = 16 // PSSD response
	Finished     Operation = 17 // PSSR response
	Answered     Operation = 18 // USSR confirm
)

const (
	tagUserReference = 0x0204
	tagUSSDOperation = 0x0501
	tagSessionInfo   = 0x1383
)

// USSD is the parameters that make a message a step of a USSD session.
type USSD struct {
	Operation Operation

	// Carriers name the session in its_session_info or user_message_reference, and want the same bytes back.
	sessionInfo, userReference string
}

// HasInput reports whether the step brings something that the subscriber dialled or typed.
func (u USSD) HasInput() bool {
	return u.Operation == DialledOnce || u.Operation == Dialled || u.Operation == Answered
}

// Next is the parameters for our next step in the same session, which asks the subscriber for more or ends it.
func (u USSD) Next(ask bool) *USSD {
	switch {
	case u.Operation == DialledOnce:
		u.Operation = FinishedOnce
	case ask:
		u.Operation = Ask
	default:
		u.Operation = Finished
	}
	return &u
}

func (u USSD) appendParameters(b []byte) []byte {
	b = appendParameter(b, tagUSSDOperation, byte(u.Operation))
	if u.sessionInfo != "" {
		b = appendParameter(b, tagSessionInfo, []byte(u.sessionInfo)...)
	}
	if u.userReference != "" {
		b = appendParameter(b, tagUserReference, []byte(u.userReference)...)
	}
	return b
}
