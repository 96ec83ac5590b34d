package roll

import (
	"slices"
	"strings"
	"testing"
)

func TestTheWholeAddressIsFound(t *testing.T) {
	for file, want := range map[string]string{
		"Postcode,Name,Street,City\n53111,Ann,\"Flat 2\nWeg 1\",Bonn":             "Flat 2|Weg 1|53111 Bonn",
		"Name;Straße;Hausnummer;PLZ;Ort\nAnn;Weg;1;53111;Bonn":                    "Weg 1|53111 Bonn",
		"Name;Straße privat;Ort privat;Ort geschäftlich\nAnn;Weg 1;Bonn;Köln":     "Weg 1|Bonn",
		"Name,House No,Street,Town,Region\nAnn,1,Elm Row,Ely,East":                "1 Elm Row|Ely",
		"Name,Address 1,Address 4,Post Town,Post Code\nAnn,1 Elm Row,Fen,Ely,CB7": "1 Elm Row|Fen|Ely CB7",
		"Name,Home address,City\nAnn,1 Elm Row,Ely":                               "1 Elm Row|Ely",
		"Name,Home address,Mailing address\nAnn,1 Elm Row,Box 4":                  "Box 4",
		"Name;Full address;Postal Code;City\nAnn;1 Elm Row, Ely;CB7 4AA;Ely":      "1 Elm Row, Ely|CB7 4AA",
		// Outlook
		"First Name,Business Street,Business City,Home Street,Home Street 2,Home City,Home Country/Region,Home Phone," +
			"Business Phone\nAnn,Mill,Hull,1 Elm Row,,Ely,UK,01 234 567,01 234 568\nBo,Mill,Hull,,,Ely,,,": "" +
			"1 Elm Row|Ely|UK/Mill|Hull",
		// CiviCRM
		"Display Name,Main-Street Address,Main-Supplemental Address 1,Main-City,Main-State/Province,Main-Postal Code\n" +
			"Ann,1 Elm Row,Flat 2,Salem,OR,97301": "1 Elm Row|Flat 2|Salem OR 97301",
		// Google Contacts
		"Name,Address 1 - Label,Address 1 - Formatted,Address 1 - Street,Address 1 - City,Address 1 - Region," +
			"Address 2 - Street\nAnn,Home,\"1 Elm Row\nSalem, OR\",1 Elm Row,Salem,OR,Mill\nBo,,,2 Elm Row,Salem,OR,": "" +
			"1 Elm Row|Salem, OR/2 Elm Row|Salem OR",
	} {
		r, err := parse([]byte(file), Options{})
		if err != nil {
			t.Errorf("%q: %v", file, err)
			continue
		}
		var got []string
		for _, v := range r.Voters {
			got = append(got, strings.ReplaceAll(v.Address, "\n", "|"))
		}
		if !slices.Equal(got, strings.Split(want, "/")) {
			t.Errorf("%q:\n got %q\nwant %q", file, got, want)
		}
	}
}

func TestTheFirstOfGooglesAddressesIsMailed(t *testing.T) {
	expect(t, "Name,E-mail 1 - Label,E-mail 1 - Value,E-mail 2 - Value,Phone 1 - Value\n"+
		"Ann,Home,a@example.org ::: b@example.org,c@example.org,+44 1 ::: +44 2\n", Options{}, "|Ann|a@example.org|+44 1")
}
