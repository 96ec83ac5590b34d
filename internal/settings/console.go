package settings

// Console is the [console] table.
type Console struct{}

const consoleTemplate = ""
