package smpp

import "fmt"

// A Status is a PDU's command_status. Every value but StatusOK serves as an error.
type Status uint32

// The statuses that this package sends or treats specially.
const (
	StatusOK              Status = 0x00
	StatusMessageLength   Status = 0x01
	StatusCommandLength   Status = 0x02
	StatusCommand         Status = 0x03
	StatusBindState       Status = 0x04
	StatusAlreadyBound    Status = 0x05
	StatusSystemError     Status = 0x08
	StatusSource          Status = 0x0A
	StatusDestination     Status = 0x0B
	StatusBindFailed      Status = 0x0D
	StatusPassword        Status = 0x0E
	StatusSystemID        Status = 0x0F
	StatusQueueFull       Status = 0x14
	StatusServiceType     Status = 0x15
	StatusSystemType      Status = 0x53
	StatusThrottled       Status = 0x58
	StatusScheduledTime   Status = 0x61
	StatusValidity        Status = 0x62
	StatusTemporary       Status = 0x64
	StatusParameterStream Status = 0xC0
	StatusParameterLength Status = 0xC2
	StatusUnknownError    Status = 0xFF
)

var statusText = map[Status]string{
	StatusOK:              "no error",
	StatusMessageLength:   "invalid message length",
	StatusCommandLength:   "invalid command length",
	StatusCommand:         "invalid command",
	StatusBindState:       "wrong bind state",
	StatusAlreadyBound:    "already bound",
	StatusSystemError:     "system error",
	StatusSource:          "invalid source address",
	StatusDestination:     "invalid destination address",
	StatusBindFailed:      "bind failed",
	StatusPassword:        "invalid password",
	StatusSystemID:        "invalid system_id",
	StatusQueueFull:       "message queue full",
	StatusServiceType:     "invalid service_type",
	StatusSystemType:      "invalid system_type",
	StatusThrottled:       "throttled",
	StatusScheduledTime:   "invalid delivery time",
	StatusValidity:        "invalid validity period",
	StatusTemporary:       "temporary error",
	StatusParameterStream: "malformed optional parameters",
	StatusParameterLength: "invalid parameter length",
	StatusUnknownError:    "unknown error",
}

func (s Status) Error() string {
	if text, ok := statusText[s]; ok {
		return fmt.Sprintf("SMPP status 0x%02X (%s)", uint32(s), text)
	}
	return fmt.Sprintf("SMPP status 0x%02X", uint32(s))
}

// Throttles reports whether s asks the sender to slow down.
func (s Status) Throttles() bool { return s == StatusThrottled || s == StatusQueueFull }

// Temporary reports whether the same message may be accepted later.
func (s Status) Temporary() bool {
	return s.Throttles() || s == StatusSystemError || s == StatusTemporary || s == StatusBindState
}
