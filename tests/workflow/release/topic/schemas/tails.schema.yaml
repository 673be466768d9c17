$schema: https://json-schema.org/draft/2020-12/schema
type: object
properties:
  count: {$ref: "config.schema.yaml#/$defs/count"}
  draws: {$ref: "config.schema.yaml#/$defs/draws"}
  positive: {$ref: "config.schema.yaml#/$defs/positive"}
  fraction: {$ref: "config.schema.yaml#/$defs/fraction"}
  method: {$ref: "config.schema.yaml#/$defs/method"}
  cases:
    type: array
    items:
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        queue:
          properties:
            service: {$ref: "config.schema.yaml#/$defs/law"}
