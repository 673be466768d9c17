$schema: https://json-schema.org/draft/2020-12/schema
description: Queues whose customers give up, with c = R + β√R servers for an offered load R.
type: object
additionalProperties: false
required: [cost, lognormal]
properties:
  cost:
    type: object
    additionalProperties: false
    required: [servers, betas, draws]
    properties:
      servers: {$ref: "#/$defs/list", items: {$ref: "config.schema.yaml#/$defs/count"}}
      betas: {$ref: "#/$defs/list", items: {type: number}}
      draws: {type: integer, minimum: 30}
  lognormal:
    type: object
    additionalProperties: false
    required: [servers, betas, sigmas, customers]
    properties:
      servers: {$ref: "config.schema.yaml#/$defs/count"}
      betas: {$ref: "#/$defs/list", items: {type: number}}
      sigmas: {$ref: "#/$defs/list", items: {$ref: "config.schema.yaml#/$defs/positive"}}
      customers: {type: integer, minimum: 10000}

$defs:
  list: {type: array, minItems: 1, uniqueItems: true}
