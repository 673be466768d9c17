$schema: https://json-schema.org/draft/2020-12/schema
description: The section `validation` of workflow/config.yaml. docs/validation.md explains the keys.
type: object
additionalProperties: false
required: [level, forward, full, cells]
properties:
  level: {$ref: "config.schema.yaml#/$defs/fraction"}
  forward: {$ref: "config.schema.yaml#/$defs/count"}
  full:
    type: object
    additionalProperties: false
    required: [pooled, paper_factor]
    properties:
      pooled: {$ref: "#/$defs/draws"}
      paper_factor: {$ref: "config.schema.yaml#/$defs/count"}
  cells:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, interarrival, service, servers, draws]
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        label: {type: string, minLength: 1}
        interarrival: {$ref: "#/$defs/law"}
        service: {$ref: "#/$defs/law"}
        patience: {$ref: "#/$defs/law"}
        servers: {$ref: "config.schema.yaml#/$defs/count"}
        forward: {$ref: "config.schema.yaml#/$defs/count"}
        far_tail: {type: boolean}
        full_pooled: {$ref: "#/$defs/draws"}
        draws:
          type: object
          additionalProperties: false
          minProperties: 1
          properties:
            pooled: {$ref: "#/$defs/draws"}
            paper: {$ref: "#/$defs/draws"}
            envelope: {$ref: "#/$defs/draws"}
      # The envelope draws the queues with patience, and no others.
      if: {required: [patience]}
      then:
        properties:
          draws: {propertyNames: {enum: [envelope]}}
      else:
        properties:
          draws: {propertyNames: {enum: [pooled, paper]}}

$defs:
  draws: {type: integer, minimum: 1000}
  law:
    $ref: "config.schema.yaml#/$defs/law"
    if:
      required: [law]
      properties:
        law: {const: generated}
    then:
      additionalProperties: false
      required: [size, mean, sigma, decimals]
      properties:
        law: true
        size: {$ref: "config.schema.yaml#/$defs/count"}
        mean: {$ref: "config.schema.yaml#/$defs/positive"}
        sigma: {$ref: "config.schema.yaml#/$defs/positive"}
        outlier: {$ref: "config.schema.yaml#/$defs/positive"}
        decimals: {type: integer}
