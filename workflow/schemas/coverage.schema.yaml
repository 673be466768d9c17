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
      required: [name, label, service]
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        label: {type: string}
        interarrival: {$ref: "config.schema.yaml#/$defs/interarrival"}
        service: &law {$ref: "config.schema.yaml#/$defs/law"}
        patience: *law
        servers: true
        waiting_room: {type: integer, minimum: 0}
        classes: {$ref: "config.schema.yaml#/$defs/classes"}
        order: {$ref: "config.schema.yaml#/$defs/order"}
        arrival_rates:
          description: A schedule, which is also checked in each period. So none may be 0.
          type: array
          minItems: 1
          items: &positive {$ref: "config.schema.yaml#/$defs/positive"}
        every: *positive
        also:
          description: Measures to check besides the usual ones.
          type: array
          uniqueItems: true
          items: {enum: [p_blocked, mean_in_system, time_in_system_q90, wait_q99_9, time_in_system_q99_9]}
        days:
          description: >-
            Each run staffs a new log of so many days, open for so many hours from 9:00. The day's
            rate has this coefficient of variation. Times are in seconds.
          type: object
          additionalProperties: false
          required: [count, hours, cv]
          properties: {count: *count, hours: {type: integer, minimum: 1, maximum: 15}, cv: *positive}
        service_level: {$ref: "config.schema.yaml#/$defs/fraction"}
        observations: *count
        runs: *count
        customers: *count
        within: *within
      dependentRequired: {every: [arrival_rates], service_level: [days]}
      not: {required: [classes, observations]}
      if: {required: [arrival_rates]}
      then:
        required: [every, servers]
        propertyNames: {not: {enum: [interarrival, observations, days, classes, order]}}
        properties:
          servers: {type: array, minItems: 1, items: {type: integer, minimum: 0}}
      else:
        required: [interarrival]
        if: {required: [days]}
        then:
          required: [service_level]
          propertyNames: {not: {enum: [servers, patience, waiting_room, observations, also, classes, order]}}
          properties:
            interarrival: &exponential {required: [mean], properties: {law: {const: exponential}}}
            service: *exponential
        else:
          required: [servers]
          properties: {servers: *count}
