$schema: https://json-schema.org/draft/2020-12/schema
description: Repeated calls of estimate on queues that have an oracle.
type: object
additionalProperties: false
required: [level, misses, defaults, cases]
properties:
  level: {$ref: "config.schema.yaml#/$defs/fraction"}
  misses:
    description: The share of runs in which an interval may miss with no warning.
    type: object
    additionalProperties: false
    required: [simulation, data]
    properties:
      simulation: {$ref: "config.schema.yaml#/$defs/fraction"}
      data: {$ref: "config.schema.yaml#/$defs/fraction"}
  defaults:
    type: object
    additionalProperties: false
    required: [runs, customers, within]
    properties:
      runs: &count {$ref: "config.schema.yaml#/$defs/count"}
      customers: *count
      within: &within {type: number, minimum: 0}
  cases:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, label, interarrival, service, servers]
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        label: {type: string}
        interarrival: &law {$ref: "config.schema.yaml#/$defs/law"}
        service: *law
        patience: *law
        servers: *count
        observations: *count
        runs: *count
        customers: *count
        within: *within
