package roll

import (
	"fmt"
	"regexp"
	"strings"
)

const bareAddress = `[^\s<>,;"@]+@[^\s<>,;"@]+`

var (
	// A recipient is `"Name" <address>`, `Name <address>` or an address, with what parts it from the next.
	recipient = regexp.MustCompile(`^(?:(?:"((?:[^"\\]|\\.)*)"|(` + bareAddress +
		`|[^<>;@\t\n]*?))(?:\n )? *<([^<>]*)>|(` +
		bareAddress + `))([\s,;]*)`)
	recipientsLabel   = regexp.MustCompile(`(?i)^\s*((to|cc|bcc|an|à|para) ?:\s*)?`)
	twoRecipients     = regexp.MustCompile(`(?m)@[^\s<>]*>[^\n]*@|@[^\n]*<[^\s<>]*@|@[^\s<>]*>[,;] *$`)
	commaAfterAddress = regexp.MustCompile(`@[^\s<>,]*>?,`)
	cellsBeforeName   = regexp.MustCompile(`\d,|,\S`)
	onlyAddresses     = regexp.MustCompile(`^(` + bareAddress + `([,;]\s*| +))+` + bareAddress + `[\s,;]*$`)
)

// tryPasted reads the recipients of an e-mail, copied from a mail program, and reports whether the text is that.
func tryPasted(text string) (t table, pasted bool, err error) {
	certain := startsAsPasted(text) // Then a faulty entry is an error, and the text must not pass for a table.
	if !certain && !strings.Contains(text[:min(len(text), sniffBytes)], "<") {
		return table{}, false, nil
	}
	t, err = readPasted(text)
	return t, certain || err == nil, err
}

func startsAsPasted(text string) bool {
	text = text[len(recipientsLabel.FindString(text)):]
	first, _, _ := strings.Cut(text[:min(len(text), sniffBytes)], "\n")
	return twoRecipients.MatchString(first) || strings.Contains(first, "@") && onlyAddresses.MatchString(text)
}

// readPasted makes a row of each recipient, numbered from 1. net/mail will not do: it refuses Outlook's
// semicolons, and its "Quill, Ada" without quotation marks.
func readPasted(text string) (table, error) {
	t := table{headings: []string{"Name", "Email"}}
	commasPart := !strings.Contains(text, ";") && commaAfterAddress.MatchString(text)
	for {
		if text = text[len(recipientsLabel.FindString(text)):]; text == "" {
			break
		}
		m := recipient.FindStringSubmatch(text)
		// Where commas part the people, "Ada, Bo <bo@example.org>" may be two of them.
		if m == nil || commasPart && strings.Contains(m[2], ",") || cellsBeforeName.MatchString(m[2]) {
			return table{}, fmt.Errorf("entry %d of the pasted list (%.40q) is not one name with its address; "+
				`write it as "Name" <address>, or put the voters in a table`, len(t.rows)+1, text)
		}
		name := strings.Trim(strings.ReplaceAll(m[1], `\"`, `"`)+m[2], "' ")
		if strings.Contains(name, "@") {
			name = ""
		}
		t.rows = append(t.rows, row{number: len(t.rows) + 1, cells: []string{clean(name), clean(m[3] + m[4])}})
		text = text[len(m[0]):]
	}
	return t, nil
}
