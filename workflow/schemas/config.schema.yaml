$schema: https://json-schema.org/draft/2020-12/schema
description: workflow/config.yaml. A further section TOPIC is checked by TOPIC.schema.yaml.
type: object
additionalProperties: false
required:
  [seed, shards, verdicts, histograms, high_power, coalescence, complexity, inspections,
   cost_formula, relaxation, matched_services, coalescence_tail, first_arrival, illustrations,
   large_systems, heavy_traffic]
properties:
  seed: {type: integer, minimum: 0}
  shards: {$ref: "#/$defs/count"}
  verdicts:
    type: object
    additionalProperties: false
    required: [level, exactness_level, exponent_tolerance]
    properties:
      level: {$ref: "#/$defs/fraction"}
      exactness_level: {$ref: "#/$defs/fraction"}
      exponent_tolerance: {type: number, minimum: 0}
  histograms: {$ref: "#/$defs/mmc_draws"}
  high_power:
    type: object
    additionalProperties: false
    required: [draws, batches, power]
    properties:
      draws: {$ref: "#/$defs/draws"}
      batches: {type: integer, minimum: 2}
      power: {type: number, minimum: 0.5, exclusiveMaximum: 1}
      skip:
        description: The names of histograms to leave out.
        type: array
        items: {$ref: "#/$defs/name"}
  coalescence:
    type: object
    additionalProperties: false
    required: [runs, scales, staffing]
    properties:
      runs: {$ref: "#/$defs/draws"}
      scales: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/count"}}
      staffing:
        type: object
        additionalProperties: false
        required: [qd, qed]
        properties:
          qd: {type: number, exclusiveMinimum: 1}
          qed: {$ref: "#/$defs/positive"}
  complexity:
    type: object
    additionalProperties: false
    required: [runs, service_rate, servers, utilisations]
    properties:
      runs: {$ref: "#/$defs/draws"}
      service_rate: {$ref: "#/$defs/positive"}
      servers: {$ref: "#/$defs/count"}
      # Three points are the fewest that give a fitted exponent an interval.
      utilisations: {$ref: "#/$defs/utilisations", minItems: 3}
  inspections:
    type: object
    additionalProperties: false
    required: [first, utilisations]
    properties:
      first: {$ref: "#/$defs/count"}
      utilisations: {$ref: "#/$defs/utilisations"}
  cost_formula:
    type: object
    additionalProperties: false
    required: [runs, by_servers, by_utilisation]
    properties:
      runs: {$ref: "#/$defs/draws"}
      by_servers:
        type: object
        additionalProperties: false
        required: [servers, utilisation]
        properties:
          servers: {type: array, minItems: 3, uniqueItems: true, items: {$ref: "#/$defs/count"}}
          utilisation: {$ref: "#/$defs/fraction"}
      by_utilisation:
        type: object
        additionalProperties: false
        required: [servers, utilisations]
        properties:
          servers: {$ref: "#/$defs/count"}
          utilisations: {$ref: "#/$defs/utilisations", minItems: 3}
  relaxation:
    type: object
    additionalProperties: false
    required: [servers, utilisations, distance, runs]
    properties:
      servers: {$ref: "#/$defs/count"}
      utilisations: {$ref: "#/$defs/utilisations", minItems: 3}
      # The chain is truncated where 1e-12 of the law is left, so it cannot come arbitrarily near.
      distance: {$ref: "#/$defs/fraction", minimum: 1.0e-6}
      runs: {$ref: "#/$defs/draws"}
  matched_services:
    type: object
    additionalProperties: false
    required: [draws, customers, cases]
    properties:
      # Enough for the χ² tests to expect ten pairs in each cell.
      draws: {type: integer, minimum: 10}
      customers: {type: integer, minimum: 200}
      cases:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [name, servers, utilisation, gap_cv, service_cv]
          properties:
            name: {$ref: "#/$defs/name"}
            servers: {$ref: "#/$defs/count"}
            utilisation: {$ref: "#/$defs/fraction"}
            # Beyond this, many gaps are too short to show in a difference of arrival times.
            gap_cv: {$ref: "#/$defs/positive", maximum: 3}
            service_cv: {$ref: "#/$defs/positive", maximum: 3}
  coalescence_tail:
    type: object
    additionalProperties: false
    required: [runs, servers, utilisation, service_indices, share]
    properties:
      runs: {$ref: "#/$defs/draws"}
      servers: {$ref: "#/$defs/count"}
      utilisation: {$ref: "#/$defs/fraction"}
      service_indices:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: number, exclusiveMinimum: 2}
      share: {$ref: "#/$defs/fraction"}
  first_arrival: {$ref: "#/$defs/mmc_draws"}
  illustrations:
    type: object
    additionalProperties: false
    required: [queue]
    properties:
      queue:
        type: object
        additionalProperties: false
        required: [arrival_rate, service_rate, servers]
        properties:
          arrival_rate: {$ref: "#/$defs/positive"}
          service_rate: {$ref: "#/$defs/positive"}
          servers: {type: integer, minimum: 1, maximum: 6}
  large_systems:
    type: object
    additionalProperties: false
    required: [draws]
    properties:
      draws: {$ref: "#/$defs/draws"}
  heavy_traffic:
    type: object
    additionalProperties: false
    required: [utilisations]
    properties:
      utilisations: {$ref: "#/$defs/utilisations"}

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
  stream:
    description: Batches or modulated arrivals, as perfectq.streams.from_spec takes them.
    required: [law]
    properties:
      law: {enum: [batches, markov_modulated, markov_arrivals]}
  interarrival:
    description: A law of independent gaps, or a stream.
    $ref: "#/$defs/law"
    allOf:
      - if: {required: [law], properties: {law: {const: batches}}}
        then:
          required: [gaps, size]
          properties:
            gaps: {$ref: "#/$defs/law"}
            size: {anyOf: [{$ref: "#/$defs/count"}, {$ref: "#/$defs/law"}]}
      - if: {required: [law], properties: {law: {const: markov_modulated}}}
        then: {required: [rates, durations]}
      - if: {required: [law], properties: {law: {const: markov_arrivals}}}
        then: {required: [d0, d1]}
  order: {enum: [fcfs, lcfs, random]}
  classes:
    description: Highest priority first. A class without a law of its own takes the queue's.
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, share]
      properties:
        name: {$ref: "#/$defs/name"}
        share: {$ref: "#/$defs/positive"}
        service: {$ref: "#/$defs/law"}
        patience: {$ref: "#/$defs/law"}
  utilisations: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/fraction"}}
  mmc_draws:
    type: object
    additionalProperties: false
    required: [draws, cases]
    properties:
      draws: {$ref: "#/$defs/draws"}
      cases:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [name, arrival_rate, service_rate, servers]
          properties:
            name: {$ref: "#/$defs/name"}
            arrival_rate: {$ref: "#/$defs/positive"}
            service_rate: {$ref: "#/$defs/positive"}
            servers: {$ref: "#/$defs/count"}
