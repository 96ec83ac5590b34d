package web

import (
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

// schema is the part of JSON Schema that the description uses.
type schema struct {
	Ref                  string `json:"$ref"`
	AllOf                []schema
	Type, Pattern        string
	Enum, Required       []string
	Properties           map[string]schema
	AdditionalProperties *bool
	Items                *schema
}

type description struct {
	Paths map[string]map[string]struct {
		Responses map[string]struct {
			Content map[string]struct{ Schema schema }
		}
	}
	Components struct{ Schemas map[string]schema }
}

func readDescription(t testing.TB) (d description) {
	t.Helper()
	if err := json.Unmarshal(openAPI, &d); err != nil {
		t.Fatal(err)
	}
	return d
}

// conforms checks a real response against the description.
func conforms(t testing.TB, method, path string, got response) {
	t.Helper()
	d := readDescription(t)
	kind, _, _ := mime.ParseMediaType(got.header.Get("Content-Type"))
	content, ok := d.Paths[path][method].Responses[strconv.Itoa(got.status)].Content[kind]
	if !ok {
		t.Errorf("%s %s: status %d with %s is not described", method, path, got.status, kind)
	}
	var value any = got.body
	if kind == "application/json" {
		if err := json.Unmarshal([]byte(got.body), &value); err != nil {
			t.Error(err)
		}
	}
	for _, problem := range d.check(content.Schema, value) {
		t.Errorf("%s %s: %s in %s", method, path, problem, got.body)
	}
}

func (d description) check(s schema, value any) (problems []string) {
	if name, ok := strings.CutPrefix(s.Ref, "#/components/schemas/"); ok {
		if s, ok = d.Components.Schemas[name]; !ok {
			return []string{"no schema " + name}
		}
	}
	for _, part := range s.AllOf {
		problems = append(problems, d.check(part, value)...)
	}
	kind := "null"
	switch v := value.(type) {
	case bool:
		kind = "boolean"
	case float64:
		kind = "integer"
	case string:
		kind = "string"
		if s.Enum != nil && !slices.Contains(s.Enum, v) || !regexp.MustCompile(s.Pattern).MatchString(v) {
			problems = append(problems, "unexpected "+v)
		}
	case []any:
		kind = "array"
		for _, item := range v {
			problems = append(problems, d.check(*s.Items, item)...)
		}
	case map[string]any:
		kind = "object"
		for _, name := range s.Required {
			if _, ok := v[name]; !ok {
				problems = append(problems, "no "+name)
			}
		}
		for name, field := range v {
			if property, ok := s.Properties[name]; ok {
				problems = append(problems, d.check(property, field)...)
			} else if s.AdditionalProperties != nil {
				problems = append(problems, "undescribed "+name)
			}
		}
	}
	if s.Type != "" && s.Type != kind {
		problems = append(problems, fmt.Sprintf("%s for %s", kind, s.Type))
	}
	return problems
}

func TestTheDescriptionListsExactlyTheRoutes(t *testing.T) {
	s := start(t, settings.Web{}, electiontest.Definition())
	var served, described []string
	for _, route := range s.server.router.Routes() {
		if route.Path != "/" && route.Method != http.MethodHead {
			served = append(served, strings.ToLower(route.Method)+" "+route.Path)
		}
	}
	for path, operations := range readDescription(t).Paths {
		for method := range operations {
			described = append(described, method+" "+path)
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	if !slices.Equal(served, described) {
		t.Errorf("served %v, described %v", served, described)
	}
	conforms(t, "get", "/api/v1/openapi.json", s.do(t, http.MethodGet, "/api/v1/openapi.json", "", ""))
}
