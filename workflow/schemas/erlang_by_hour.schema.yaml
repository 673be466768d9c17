$schema: https://json-schema.org/draft/2020-12/schema
description: A day of 24 hours whose offered load R is a sine wave, with R + β√R servers in each.
type: object
additionalProperties: false
required: [load, beta, service_minutes, sigma, days]
properties:
  load:
    type: object
    additionalProperties: false
    required: [mean, amplitude]
    properties:
      mean: {$ref: "config.schema.yaml#/$defs/positive"}
      amplitude: {type: number, minimum: 0, maximum: 1}
  beta: {$ref: "config.schema.yaml#/$defs/positive"}
  service_minutes:
    type: array
    minItems: 1
    uniqueItems: true
    items: {$ref: "config.schema.yaml#/$defs/positive"}
  sigma: {$ref: "config.schema.yaml#/$defs/positive"}
  days: {type: integer, minimum: 30}
