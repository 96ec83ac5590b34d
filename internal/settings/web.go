package settings

// Web is the [web] table.
type Web struct{}

const webTemplate = ""
