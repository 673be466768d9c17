$schema: https://json-schema.org/draft/2020-12/schema
description: workflow/config.yaml. A further section TOPIC is checked by TOPIC.schema.yaml.
type: object
additionalProperties: false
required: [seed, shards]
properties:
  seed: {type: integer, minimum: 0}
  shards: {$ref: "#/$defs/count"}

$defs:
  count: {type: integer, minimum: 1}
  draws: {type: integer, minimum: 100}
  positive: {type: number, exclusiveMinimum: 0}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  method: {enum: [paper, pooled]}
  name:
    description: a name of up to 60 letters, digits, "_", "." and "-" that starts with a letter or digit
    type: string
    pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,59}$(?!\n)'
  law:
    description: A law as perfectq.laws.from_spec takes it.
    type: object
    required: [law]
    properties:
      law: {type: string}
