//go:build external

package web

import (
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// The schema is the OpenAPI Initiative's own, from the npm package that .ci installs.
func TestDefinitionIsValidOpenAPI(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("../../.ci/node_modules/@apidevtools/openapi-schemas/schemas/v3.0/schema.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := schema.Validate(askJSON[any](t, Handler(sampleCatalog(t), Options{}), "/api")); err != nil {
		t.Error(err)
	}
}
