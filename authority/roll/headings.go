package roll

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A field is what a column holds.
type field int

const (
	fieldID field = iota
	fieldName
	fieldEmail
	fieldPhone
	fieldAddress
	fieldGroup
	fieldWeight
	// The rest are joined into a name or an address.
	fieldGiven
	fieldMiddle
	fieldFamily
	fieldWholeAddress
	fieldHouse
	fieldPostcode
	fieldTown
	fieldRegion
	fieldCountry
)

const (
	person = `(members?|membership|voters?|electors?|employee|staff|student|personnel|person|user|union|card|badge|` +
		`payroll|roll|resident|contact|customer)`
	number = `(id|ids|no|nr|num|number|code|ref|identifier)`
	place  = `(work|home|personal|private|primary|main|preferred|business|office|your|` + person + `)`
	email  = `(e?mails?|e?mail(address|addresses|addr|adr(es|esse)|id))`
)

// A pattern is compiled when it is first used, so that a command which reads no roll does not pay for it.
type pattern func() *regexp.Regexp

func lazily(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

func (p pattern) MatchString(s string) bool { return p().MatchString(s) }

// headings lists the usual spellings, folded. Of two columns for one field the
// earlier entry wins, so the order of columns never matters.
var headings = []struct {
	field   field
	pattern pattern
}{
	{fieldID, whole(`id|ids|identifier|identifiant|identificador|kennung`)},
	{fieldID, whole(`(members?|membership|voters?|electors?)` + number + `|mitglieds?(nummer|nr)|` +
		`(n|no|num|numero)(de|d)?(socio|afiliado|membre|adherent)|αριθμοσμητρωου|αρμητρωου|αμ|lidnummer`)},
	{fieldID, whole(person + number + `|id(number|no|nr)|personal(nummer|nr)|matricule|matricula|matricola|dni|nif|` +
		`κωδικοσ|табельныиномер`)},
	{fieldID, whole(`number|no|nr|num|nummer|numero|ref|reference|uid|username|login|номер`)},
	{fieldName, whole(`fullnames?|nomcomplet|nombrecompleto|nomecompleto|nombreyapellidos?|nometprenom|nomprenom|` +
		`vollstandigername|vorundnachname|ονοματεπωνυμο|фио|imieinazwisko|الاسمالكامل`)},
	{fieldName, whole(`names?|noms?|nombres?|nome|naam|namn|navn|nimi|ονομα|имя|الاسم`)},
	{fieldName, whole(`(display|your|` + person + `)(full)?names?`)},
	{fieldName, whole(`members?|voters?|electors?|employee|person|mitglied|membre|adherent|socio|μελοσ`)},
	{fieldGiven, whole(`(first|given|fore|christian)names?|first|fname|vorname|prenoms?|voornaam|imie|fornamn|fornavn`)},
	{fieldMiddle, whole(`middlenames?|middleinitial|tussenvoegsel|отчество`)},
	{fieldFamily, whole(`(last|family|sur)names?|last|lname|nachname|familienname|nomdefamille|apellidos?|cognome|` +
		`sobrenome|achternaam|nazwisko|efternamn|επωνυμο|επιθετο|фамилия`)},
	{fieldEmail, whole(email + `|courriel|mel|adresse(e?mail|electronique|courriel)|correo(electronico|e)?|` +
		`direcciondecorreo(electronico)?|postaelettronica|epost|adresemail|ηλεκτρονικο?η?(ταχυδρομειο|διευθυνση)|` +
		`(электронная|эл)?почта|البريدالالكتروني`)},
	{fieldEmail, whole(place + email + `|` + email + `(1|1value|` + place + `)`)},
	{fieldPhone, whole(`(mobile|cell|cellular|gsm|sms)(phone)?(no|nr|number)?|msisdn|handy(nummer)?|` +
		`mobil(nummer|telefon)?|portable|movil|celular|cellulare|κινητο`)},
	{fieldPhone, whole(`(phones?|telephone|tel|telefon|telefono|telefone|telefoon)(no|nr|number|numbers|nummer|1)?|` +
		`numerodetelephone|τηλεφωνο|τηλ|телефон|الهاتف`)},
	{fieldPhone, whole(place + `(phone|telephone|mobile)(number)?|contactnumber|phone1value`)},
	{fieldAddress, postal(`(street|supplemental|extended)?(address(es)?|addr)(line)?\d?|street(name|line)?\d?|` +
		`(address)?pobox|flat|apartment|building|housename|stra(ss|ß)e\d?|stra(ss|ß)e(und)?(hausnummer|nr)|anschrift|` +
		`adresszusatz|adresse(postale)?\d?|complementdadresse|adr(es)?|rue\d?|straat|direccion|domicilio|calle|indirizzo|` +
		`διευθυνση|οδοσ|адрес|العنوان`)},
	{fieldWholeAddress, postal(`(full|complete|formatted)(postal)?address|formatted|adressecomplete|direccioncompleta`)},
	{fieldHouse, postal(`(house|street)(number|no)|hausn(umme)?r|huisnummer`)},
	{fieldPostcode, postal(`postcode|postalcode|zip(postal)?(code)?|eircode|plz|postleitzahl|codepostal|codigopostal|cp|` +
		`τκ|индекс`)},
	{fieldTown, postal(`city|(post(al)?)?town|towncity|citytown|locality|suburb|ort|wohnort|stadt|ville|commune|ciudad|` +
		`localidad|poblacion|municipio|citta|(woon)?plaats|πολη|город`)},
	{fieldRegion, postal(`state|province|stateprovince|county|provincia`)},
	{fieldRegion, whole(`(` + addressKinds + `)region`)}, // Alone, a region is mostly a branch of the organisation.
	{fieldCountry, postal(`country(region)?|land(region)?|pays(region)?|pais|χωρα|страна`)},
}

// postal matches a part of an address, which may say which of a person's addresses it belongs to: "Home City".
func postal(part string) pattern {
	return whole(`(` + addressKinds + `)?(address)?(` + part + `)(` + addressKinds + `)?`)
}

func whole(expression string) pattern { return lazily(`^(?:` + expression + `)$`) }

var remark = regexp.MustCompile(`\(.*\)|\[.*\]`)

// fold reduces a heading to lower-case letters and digits without accents.
func fold(s string) string {
	return strings.Map(func(c rune) rune {
		if !unicode.IsLetter(c) && !unicode.IsDigit(c) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(c))
	}, norm.NFKD.String(s))
}

// recognise returns a cell's place in headings, or -1.
func recognise(cell string) int {
	if len(cell) > 100 || strings.Contains(cell, "@") {
		return -1
	}
	cell = strings.NewReplacer("#", "no", "°", "o").Replace(cell)
	for _, folded := range []string{fold(cell), fold(remark.ReplaceAllString(cell, ""))} {
		for i, h := range headings {
			if h.pattern.MatchString(folded) {
				return i
			}
		}
	}
	return -1
}

// A kind is what a cell looks like, whatever its heading.
type kind int

const (
	empty kind = iota
	words
	mailbox
	telephone
	token // digits, perhaps with letters, and no spaces
	other
)

var (
	datePattern  = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)([ T].*)?$`)
	phonePattern = regexp.MustCompile(`^\+[\d ()./-]{6,}$|^\(?\d[\d()./-]* [\d ()./-]{5,}$|^\d{3}-\d{3}-\d{4}$`)
)

func kindOf(cell string) kind {
	cell = unguard(cell)
	switch {
	case cell == "":
		return empty
	case strings.Contains(cell, "@"):
		return mailbox
	case datePattern.MatchString(cell):
		return other
	case phonePattern.MatchString(cell):
		return telephone
	case hasDigit(cell) && !strings.Contains(cell, " "):
		return token
	case hasLetter(cell):
		return words
	}
	return other
}

// columnKind is the kind that most filled cells of a column share.
func columnKind(rows []row, column int) kind {
	var counts [other + 1]int
	best := empty
	for _, r := range rows[:min(len(rows), sampleRows)] {
		if k := kindOf(r.cell(column)); k != empty {
			counts[k]++
		}
	}
	for k, n := range counts {
		if n > 0 && (n > counts[best] || n == counts[best] && best == words) {
			best = kind(k)
		}
	}
	return best
}
