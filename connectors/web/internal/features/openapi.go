package features

import (
	"cmp"
	_ "embed" // for the API definition
	"encoding/json"
	"net/http"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
)

//go:embed openapi.json
var openAPI []byte // all of the definition but its paths and servers

// object is a JSON object of a schema, whose members differ from case to case.
type object = map[string]any

// operations lists the paths. The parameters and responses are components of openapi.json.
var operations = []struct{ path, id, summary, parameters, response string }{
	{"/", "getLandingPage", "The landing page; in a browser, the map", "f datetime status", "Document"},
	{"/api", "getDefinition", "This definition", "f datetime status", "Document"},
	{"/conformance", "getConformance", "The conformance classes", "f datetime status", "Document"},
	{"/collections", "getCollections", "Two collections per network: its stations and its neighborhoods", "f datetime status", "Document"},
	{"/collections/{collectionId}", "describeCollection", "One collection", "collectionId f datetime status", "Document"},
	{"/collections/{collectionId}/schema", "getSchema", "The fields of a collection of stations", "collectionId f datetime status", "Document"},
	{"/collections/{collectionId}/items", "getFeatures", "A page of features", "collectionId f datetime status bbox limit offset", "Features"},
	{"/collections/{collectionId}/items/{featureId}", "getFeature", "One feature", "collectionId featureId f datetime status", "Features"},
	{"/layers", "getLayers", "Every layer, with its counts and files", "f", "Document"},
	{"/layers/{network}/{period}/{file}", "getFile", "A file of a layer, with ETag, gzip and ranges", "network period file", "File"},
}

// Definition serves the OpenAPI document.
func (s Server) Definition(r *http.Request) (respond.Resource, error) {
	var document object
	_, err := parseQuery(r, sharedParameters...)
	if err := cmp.Or(err, json.Unmarshal(openAPI, &document)); err != nil {
		return respond.Resource{}, err
	}
	component := func(name string) object { return object{"$ref": "#/components/" + name} }
	paths := object{}
	for _, op := range operations {
		var parameters []object
		for name := range strings.FieldsSeq(op.parameters) {
			parameters = append(parameters, component("parameters/"+name))
		}
		responses := object{"200": component("responses/" + op.response), "default": component("responses/Exception")}
		paths[op.path] = object{"get": object{"operationId": op.id, "summary": op.summary, "parameters": parameters, "responses": responses}}
	}
	document["paths"], document["servers"] = paths, []object{{"url": respond.BaseURL(r)}}
	return respond.JSON(respond.MediaOpenAPI, document)
}
