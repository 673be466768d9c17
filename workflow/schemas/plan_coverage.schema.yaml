$schema: https://json-schema.org/draft/2020-12/schema
description: Plans from generated logs, judged on new days of the same model.
type: object
additionalProperties: false
required: [goals, defaults, cases]
properties:
  goals:
    description: The least mean levels and coverage, and the most hours over the true model's.
    type: object
    additionalProperties: false
    required: [level, worst_hour, hours, coverage]
    properties:
      level: &fraction {$ref: "config.schema.yaml#/$defs/fraction"}
      worst_hour: *fraction
      hours: &positive {$ref: "config.schema.yaml#/$defs/positive"}
      coverage: *fraction
  defaults:
    type: object
    additionalProperties: false
    required: [logs, log_days, new_days, service_level, service_cv]
    properties:
      logs: &count {$ref: "config.schema.yaml#/$defs/count"}
      log_days: *count
      new_days: &new_days {type: integer, minimum: 10}
      service_level: *fraction
      service_cv: *positive
  cases:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, label, opens, period_minutes, hourly_arrivals, mean_service, day_cv, within]
      properties:
        name: {$ref: "config.schema.yaml#/$defs/name"}
        label: {type: string}
        opens: {description: The hour of the first period., type: integer, minimum: 0, maximum: 23}
        period_minutes: {enum: [15, 30, 60]}
        hourly_arrivals: {type: array, minItems: 1, maxItems: 24, items: *positive}
        mean_service:
          description: In seconds, in the first period and in the last, and linear between them.
          type: array
          minItems: 2
          maxItems: 2
          items: *positive
        day_cv: {description: Of each day's factor on the rates., type: number, minimum: 0}
        longer_when_busy: {description: The factor applies to service times too., type: boolean}
        persistence:
          description: The correlation of successive days in the AR(1) series behind the factors.
          type: number
          minimum: 0
          exclusiveMaximum: 1
        late_hours:
          description: From this hour on, the day has another factor, independent of the first.
          type: object
          additionalProperties: false
          required: [from, day_cv]
          properties: {from: *positive, day_cv: *positive}
        busy_mornings:
          description: With this chance, a day's rates until this hour are so many times the others'.
          type: object
          additionalProperties: false
          required: [chance, factor, until]
          properties: {chance: *fraction, factor: *positive, until: *positive}
        stray_rows: *count
        within: {description: In seconds., type: number, minimum: 0}
        logs: *count
        log_days: *count
        new_days: *new_days
        service_level: *fraction
        service_cv: *positive
