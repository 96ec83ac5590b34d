package main

import (
	"ddemos/gateways"
	"ddemos/internal/settings"
)

// channels holds, from each channel's file, the function that prepares it. It
// does nothing if the settings leave its channel off.
var channels []func(*node, *settings.Gateway, *gateways.Client) error
