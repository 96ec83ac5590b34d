package load

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"ddemos/internal/client/smsclient"
)

// The carrier exists only on the gateway that the generator starts.
const (
	carrierName     = "bench"
	carrierPassword = "loopback"
	// clientsPerLink keeps each link's window from being the limit.
	clientsPerLink = 250
)

var carrierSettings = fmt.Sprintf("\n[[carrier]]\nsystem_id = %q\npassword = %q\nwindow = 1000\n",
	carrierName, carrierPassword)

// anyReceipt matches a receipt of an election with full codes.
var anyReceipt = regexp.MustCompile(`\d{4}( \d{4}){4}`)

// smsClient texts each vote from a number of its own.
type smsClient struct {
	phone         *smsclient.Handset
	choices       *Choices
	code, receipt []byte
}

// dialSMPP binds to the gateway as a carrier. Call hangUp even after an error.
func dialSMPP(
	ctx context.Context, address string, choices *Choices, count int,
) (clients []Client, hangUp func(), err error) {
	account := smsclient.Account{SystemID: carrierName, Password: carrierPassword}
	var phones []*smsclient.Handset
	hangUp = func() {
		for _, phone := range phones {
			phone.Close()
		}
	}
	for i := range count {
		if i%clientsPerLink == 0 {
			phone, err := smsclient.Dial(ctx, address, account)
			if err != nil {
				return nil, hangUp, err
			}
			phones = append(phones, phone)
		}
		code, receipt := make([]byte, choices.codeSize), make([]byte, choices.receiptSize)
		clients = append(clients, &smsClient{phones[len(phones)-1], choices, code, receipt})
	}
	return clients, hangUp, nil
}

func (c *smsClient) Cast(ctx context.Context, voter int) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	c.choices.print(voter, c.code, c.receipt)
	reply, err := c.phone.Text(ctx, string(c.code))
	switch {
	case err != nil || strings.Contains(reply, string(c.receipt)):
		return err
	case anyReceipt.MatchString(reply):
		return ErrWrongReceipt
	}
	return fmt.Errorf("the reply was %q", reply)
}
