$schema: https://json-schema.org/draft/2020-12/schema
description: Simulation studies of an M/M/c queue, started empty and from exact draws.
type: object
additionalProperties: false
required: [utilisations, servers, studies, replications, customers, discarded]
properties:
  utilisations:
    type: array
    minItems: 1
    uniqueItems: true
    items: {$ref: "config.schema.yaml#/$defs/fraction"}
  servers: {$ref: "config.schema.yaml#/$defs/count"}
  studies: {type: integer, minimum: 2}
  replications: {type: integer, minimum: 2}
  customers: {$ref: "config.schema.yaml#/$defs/count"}
  discarded: {$ref: "config.schema.yaml#/$defs/count"}
