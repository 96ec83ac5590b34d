package settings

// SMS is the [sms] table.
type SMS struct{}

// Carrier is one [[carrier]] table.
type Carrier struct{}

const smsTemplate = ""
