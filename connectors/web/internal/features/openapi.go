package features

import (
	"bytes"
	"cmp"
	_ "embed" // for the API definition
	"encoding/json"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"github.com/geostray/geostray/connectors/web/internal/respond"
)

//go:embed openapi.json
var openAPI []byte // all of the definition but its paths and servers

// object is a JSON object of a schema, whose members differ from case to case.
type object = map[string]any

//go:embed openapi.html
var documentationSource string

var documentation = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(documentationSource)) })

// operation is a path of the API. Its parameters and its response are components of openapi.json.
type operation struct{ Path, ID, Summary, Parameters, Response string }

// sharedParameters are valid on every path of OGC API Features.
const sharedParameters = "f datetime period id status reason sortby"

var operations = []operation{
	{"/", "getLandingPage", "The landing page; in a browser, the map", sharedParameters, "Document"},
	{"/api", "getDefinition", "This definition; with f=html, as a page to read", sharedParameters, "Document"},
	{"/conformance", "getConformance", "The conformance classes", sharedParameters, "Document"},
	{"/collections", "getCollections", "Two collections per network: its stations and its neighborhoods", sharedParameters, "Document"},
	{"/collections/{collectionId}", "describeCollection", "One collection", "collectionId " + sharedParameters, "Document"},
	{"/collections/{collectionId}/queryables", "getQueryables", "The properties to filter and sort by", "collectionId " + sharedParameters, "Schema"},
	{"/collections/{collectionId}/schema", "getSchema", "The fields and their types, for GDAL", "collectionId " + sharedParameters, "Schema"},
	{"/collections/{collectionId}/items", "getFeatures", "A page of features", "collectionId bbox limit offset " + sharedParameters, "Features"},
	{"/collections/{collectionId}/items/{featureId}", "getFeature", "One feature", "collectionId featureId " + sharedParameters, "Features"},
	{"/layers", "getLayers", "Every layer, with its counts and files", "f", "Document"},
	{"/layers/{network}/{period}/{file}", "getFile", "A file of a layer, with ETag, gzip and ranges", "network periodName file", "File"},
}

func component(name string) object { return object{"$ref": "#/components/" + name} }

func (op operation) pathItem(further ...object) object {
	var parameters []object
	for name := range strings.FieldsSeq(op.Parameters) {
		parameters = append(parameters, component("parameters/"+name))
	}
	responses := object{"200": component("responses/" + op.Response), "default": component("responses/Exception")}
	return object{"get": object{"operationId": op.ID, "summary": op.Summary, "parameters": append(parameters, further...), "responses": responses}}
}

// Definition serves the OpenAPI document, or with f=html a page made from it.
func (s Server) Definition(r *http.Request) (respond.Resource, error) {
	var document object
	q, err := s.parseShared(r, pageFormats)
	if err := cmp.Or(err, json.Unmarshal(openAPI, &document)); err != nil {
		return respond.Resource{}, err
	}
	all, err := s.allCollections(r.Context())
	if err != nil {
		return respond.Resource{}, err
	}
	if q.format == htmlFormat {
		return documentationPage(r, document, all)
	}
	paths := object{}
	for _, op := range operations {
		paths[op.Path] = op.pathItem()
	}
	// QGIS and GDAL pass a filter to the server only if the collection's own path declares its parameter.
	for _, c := range all {
		last, err := s.source(r.Context(), c.kind, q.lastPeriod(c.network))
		if err != nil {
			continue // the general path describes this collection too
		}
		items := operation{
			Path: "/collections/" + c.id() + "/items", ID: "getFeatures_" + c.id(), Summary: "A page of " + c.title(),
			Parameters: strings.Join(reservedParameters, " "), Response: "Features",
		}
		paths[items.Path] = items.pathItem(filterParameters(last.fields)...)
	}
	document["paths"], document["servers"] = paths, []object{{"url": respond.BaseURL(r)}}
	return respond.JSON(respond.MediaOpenAPI, document)
}

func filterParameters(fields []field) (parameters []object) {
	for _, f := range fields {
		if f.queryable() {
			parameters = append(parameters, object{"name": f.name, "in": "query", "required": false, "style": "form", "explode": false, "schema": f.schema()})
		}
	}
	return parameters
}

func documentationPage(r *http.Request, document object, all []collection) (respond.Resource, error) {
	var ids []string
	for _, c := range all {
		ids = append(ids, c.id())
	}
	var body bytes.Buffer
	err := documentation().Execute(&body, object{"Definition": document, "Operations": operations, "Collections": ids, "Base": respond.BaseURL(r)})
	page := respond.Bytes(respond.MediaHTML+"; charset=utf-8", body.Bytes())
	page.Header = http.Header{"Content-Security-Policy": {"default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"}}
	return page, err
}
