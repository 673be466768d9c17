$schema: https://json-schema.org/draft/2020-12/schema
description: M/M/c with two classes, whose mean service times are in these ratios.
type: object
additionalProperties: false
required: [servers, ratios, utilisation, urgent_share, customers]
properties:
  servers: {$ref: "#/$defs/list", items: {$ref: "config.schema.yaml#/$defs/count"}}
  ratios: {$ref: "#/$defs/list", items: {$ref: "config.schema.yaml#/$defs/positive"}}
  utilisation: {$ref: "config.schema.yaml#/$defs/fraction"}
  urgent_share: {$ref: "config.schema.yaml#/$defs/fraction"}
  customers: {type: integer, minimum: 10000}

$defs:
  list: {type: array, minItems: 1, uniqueItems: true}
