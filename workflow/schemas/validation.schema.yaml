$schema: https://json-schema.org/draft/2020-12/schema
description: The section `validation` of workflow/config.yaml. docs/background/validation.md explains the keys.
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
      required: [name, servers, draws]
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        label: {type: string, minLength: 1}
        interarrival: {allOf: [{$ref: "#/$defs/law"}, {$ref: "config.schema.yaml#/$defs/interarrival"}]}
        service: {$ref: "#/$defs/law"}
        patience: {$ref: "#/$defs/law"}
        classes: {$ref: "config.schema.yaml#/$defs/classes"}
        order: {$ref: "config.schema.yaml#/$defs/order"}
        servers: true
        waiting_room: {type: integer, minimum: 0}
        arrival_rates: {type: array, minItems: 1, items: {type: number, minimum: 0}}
        every: {$ref: "config.schema.yaml#/$defs/positive"}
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
      allOf:
        # A schedule has `arrival_rates` and `every` in place of `interarrival`.
        - if: {required: [arrival_rates]}
          then:
            required: [every]
            propertyNames: {not: {enum: [interarrival, far_tail, classes, order]}}
            properties:
              servers: {type: array, minItems: 1, items: {type: integer, minimum: 0}}
          else:
            required: [interarrival]
            dependentRequired: {every: [arrival_rates]}
            properties:
              servers: {$ref: "config.schema.yaml#/$defs/count"}
        # A queue needs a law of service unless every class has its own.
        - if: {required: [classes], properties: {classes: {items: {required: [service]}}}}
          else: {required: [service]}
        # The envelope draws all but the plain first-come queues with independent gaps.
        - if:
            anyOf:
              - required: [patience]
              - required: [waiting_room]
              - required: [arrival_rates]
              - required: [classes]
              - {required: [interarrival], properties: {interarrival: {$ref: "config.schema.yaml#/$defs/stream"}}}
              - {required: [order], properties: {order: {not: {const: fcfs}}}}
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
