// Package style is the look that the voting page, the boards' site and the trustee's page share: the colours, in light
// and dark, and the rules for plain text. It loads no font or image, so it fits each page's content security policy.
package style

import _ "embed"

// Base goes before a page's own rules, in the same stylesheet.
//
//go:embed base.css
var Base string
