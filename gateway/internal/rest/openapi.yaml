openapi: 3.0.3
info:
  title: uslpgw
  version: "1"
  description: >-
    The REST interface of the uslpgw gateway. Later releases add routes and members, and remove none.
    Ids and cursors are strings, octets are lower-case hex, and times are RFC 3339 in UTC.
    A POST, PUT or DELETE that is repeated with the same header Idempotency-Key is carried out once.
  license: {name: Apache-2.0, url: "https://www.apache.org/licenses/LICENSE-2.0"}
security: [{}, {token: []}]
paths:
  /healthz:
    get:
      operationId: health
      summary: Whether the gateway can do its job
      security: []
      responses:
        "200":
          description: It can. While the store is full the status is 503.
          content: {application/json: {schema: {type: object, properties: {status: {type: string}}}}}
        default: &problem {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      responses:
        "200": {description: The metrics., content: {text/plain: {schema: {type: string}}}}
        default: *problem
  /openapi.yaml:
    get:
      operationId: contract
      summary: This document
      security: []
      responses:
        "200": {description: The document., content: {application/yaml: {}}}
        default: *problem
  /:
    get:
      operationId: console
      summary: The web console
      security: []
      responses:
        "200": {description: Its page., content: {text/html: {}}}
        default: *problem
  /console/{file}:
    get:
      operationId: consoleFile
      summary: A file of the console. These are its own affair, and change with any release.
      security: []
      parameters: [{name: file, in: path, required: true, schema: {type: string}}]
      responses:
        "200": {description: The file., content: {"*/*": {}}}
        default: *problem
  /api/v1/profiles:
    get:
      operationId: listProfiles
      summary: The presets that a link's profile key may name
      responses:
        "200":
          description: The presets.
          content:
            application/json:
              schema:
                type: object
                properties: {profiles: {type: array, items: {$ref: "#/components/schemas/Profile"}}}
        default: *problem
  /api/v1/access:
    get:
      operationId: getAccess
      summary: What the caller may do, and the gateway's clock
      responses:
        "200":
          description: The access is open where the gateway has no tokens.
          content:
            application/json:
              schema:
                type: object
                required: [time, access]
                properties: {time: {type: string, format: date-time}, access: {type: string, enum: [open, read, control]}}
        default: *problem
  /api/v1/links:
    get:
      operationId: listLinks
      summary: Every link, by name
      responses:
        "200":
          description: The links.
          content:
            application/json:
              schema:
                type: object
                required: [links]
                properties: {links: {type: array, items: {$ref: "#/components/schemas/Link"}}}
        default: *problem
  /api/v1/links/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getLink
      summary: One link, with its live status
      responses:
        "200": &link
          description: The link.
          content: {application/json: {schema: {$ref: "#/components/schemas/Link"}}}
        default: *problem
    put:
      operationId: putLink
      summary: Add or replace one link
      description: The reply comes once the change is live and stored. A bad one changes nothing.
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}, {$ref: "#/components/parameters/If-None-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/LinkKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/LinkKeys"}}
      responses:
        "200":
          description: The entry or, in a dry run, what the request would do.
          content: {application/json: {schema: {type: object, anyOf: [{$ref: "#/components/schemas/Link"}, {$ref: "#/components/schemas/Effects"}]}}}
        "201": *link
        default: *problem
    delete:
      operationId: deleteLink
      summary: Remove one link
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}]
      responses: {"200": {$ref: "#/components/responses/Effects"}, "204": {description: It has stopped.}, default: *problem}
  /api/v1/links/{name}/symbols:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: feedLink
      summary: Give a link its input
      description: >-
        The body is in the link's format, of any length. A body of symbols may end anywhere, and the next goes on from there.
        The reply comes once the frames are on disk.
      parameters:
        - {name: whole, in: query, description: "The body starts with a whole sample, and so does the next.", schema: {type: boolean}}
      requestBody:
        required: true
        content: {application/octet-stream: {schema: {type: string, format: binary}}}
      responses:
        "200":
          description: What the body gave.
          content: {application/json: {schema: {$ref: "#/components/schemas/Fed"}}}
        default: *problem
  /api/v1/links/{name}/scope:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getScope
      summary: A sample of a link's symbols, and its history since it started
      parameters:
        - name: span
          in: query
          description: How far back, from 1s to 12h. Up to 15m there is a point a second, and beyond that one every 30 seconds.
          schema: {type: string, default: 5m}
      responses:
        "200":
          description: What the link has seen.
          content: {application/json: {schema: {$ref: "#/components/schemas/Scope"}}}
        default: *problem
  /api/v1/links/{name}/probe:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: probeLink
      summary: Work out the settings from a link's recent input
      description: It looks at the last 4 MiB, and changes nothing. One probe runs at a time; another gets 409.
      responses:
        "200": &probed
          description: What the probe found, which may be nothing.
          content: {application/json: {schema: {$ref: "#/components/schemas/Probe"}}}
        default: *problem
  /api/v1/probe:
    post:
      operationId: probeFile
      summary: Work out the settings from a file of symbols or frames
      description: >-
        The body is the file, of up to 64 MiB. Any link key may be given in the query, and fixes that choice.
        A list or a mapping is written as YAML.
        One probe runs at a time; another gets 409. It stops when the request is cancelled.
      parameters:
        - {name: name, in: query, description: The file's name. Its ending suggests a format., schema: {type: string}}
        - {name: format, in: query, description: The file's format., schema: {type: string}}
      requestBody:
        required: true
        content: {application/octet-stream: {schema: {type: string, format: binary}}}
      responses:
        "200": *probed
        default: *problem
  /api/v1/links/{name}/packets:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: send
      summary: Queue data for a link to send
      description: >-
        Takes up to 32 MiB and 100000 units, all or none. The reply comes once they are on disk.
        While 10000 deliveries or 256 MiB wait for the link, the status is 507.
      parameters:
        - $ref: "#/components/parameters/dry_run"
        - $ref: "#/components/parameters/If-Match"
        - {name: vcid, in: query, schema: {type: integer, minimum: 0, maximum: 63}}
        - {name: map, in: query, schema: {type: integer, minimum: 0, maximum: 63}}
        - {name: pcid, in: query, schema: {type: integer, minimum: 0, maximum: 1}}
        - {name: port, in: query, schema: {type: integer, minimum: 0, maximum: 7}}
        - {name: qos, in: query, description: By default sequence where the channel has a COP., schema: {type: string, enum: [sequence, expedited]}}
        - {name: spacecraft, in: query, description: That it is for. It is required where the link sends to several., schema: {type: integer}}
        - {name: not_before, in: query, schema: {type: string, format: date-time}}
        - {name: expires, in: query, description: Nothing of it is radiated from then on., schema: {type: string, format: date-time}}
        - {name: priority, in: query, description: Higher goes first., schema: {type: integer, minimum: 0, maximum: 255}}
        - {name: kind, in: query, description: By default the channel's service., schema: {type: string, enum: [packet, access, stream, bitstream, ocf, insert, frame]}}
      requestBody:
        required: true
        content:
          text/plain: {schema: {type: string, description: "Hex, one unit a line."}}
          application/octet-stream: {schema: {type: string, format: binary, description: "Packets back to back, one access unit, or a stream."}}
          application/json:
            schema:
              type: object
              required: [packets]
              properties:
                packets: {type: array, items: {type: string}}
                spacecraft: {type: integer}
                not_before: {type: string, format: date-time}
                expires: {type: string, format: date-time}
                priority: {type: integer}
      responses:
        "200":
          description: In a dry run, what would be queued.
          content:
            application/json:
              schema:
                type: object
                required: [kind, vcid, map, qos, units, octets, first]
                properties:
                  kind: {type: string}
                  vcid: {type: integer}
                  map: {type: integer}
                  qos: {type: string}
                  units: {type: integer}
                  octets: {type: integer}
                  not_before: {type: string, format: date-time}
                  expires: {type: string, format: date-time}
                  priority: {type: integer}
                  first: &firstUnits
                    type: array
                    description: The first units field by field, up to 64 of them or about 64 KiB.
                    items: {$ref: "#/components/schemas/Explanation"}
        "202": &delivery
          description: The delivery.
          content: {application/json: {schema: {$ref: "#/components/schemas/Delivery"}}}
        default: *problem
  /api/v1/links/{name}/directives:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: direct
      summary: Give a link's session or COP a directive
      description: The body may also be a directive's bare name. One that the present state does not allow gets 409.
      parameters: [{$ref: "#/components/parameters/If-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/DirectiveKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/DirectiveKeys"}}
      responses: {"202": *link, default: *problem}
  /api/v1/links/{name}/queues:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getQueues
      summary: All that waits for a link
      responses:
        "200":
          description: The unfinished deliveries, oldest first, and the routes into the link by name.
          content:
            application/json:
              schema:
                type: object
                required: [deliveries, routes]
                properties:
                  deliveries: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
                  routes: {type: object, additionalProperties: {$ref: "#/components/schemas/RouteStatus"}}
        default: *problem
  /api/v1/deliveries:
    get:
      operationId: listDeliveries
      summary: The deliveries of every link, also of those that have been removed, oldest first
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/last"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/link"
        - {name: state, in: query, description: "States, with commas between them.", schema: {type: string}}
        - {name: finished, in: query, description: "With true, last gives those that finished last, in that order.", schema: {type: boolean}}
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [deliveries, next, more]
                properties:
                  deliveries: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
                  next: {type: string, description: The after of the next page.}
                  more: {type: boolean}
        default: *problem
  /api/v1/deliveries/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getDelivery
      summary: How far a delivery has got
      description: The last 10000 finished deliveries of each link are kept.
      responses: {"200": *delivery, default: *problem}
    delete:
      operationId: cancelDelivery
      summary: Cancel what is left of a delivery
      description: Nothing of it is radiated from then on. A finished delivery gets 409.
      parameters: [{$ref: "#/components/parameters/dry_run"}]
      responses:
        "200":
          description: The delivery or, in a dry run, what the request would do.
          content: {application/json: {schema: {type: object, anyOf: [{$ref: "#/components/schemas/Delivery"}, {$ref: "#/components/schemas/Effects"}]}}}
        default: *problem
  /api/v1/deliveries/{id}/units:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getWaitingUnits
      summary: What is left of a delivery
      responses:
        "200":
          description: The units that the link is not done with. A finished delivery has none.
          content: {application/json: {schema: {type: object, required: [first], properties: {first: *firstUnits}}}}
        default: *problem
  /api/v1/routes/{name}/queue:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getQueue
      summary: The first 64 of the packets or frames that a route is owed
      responses:
        "200":
          description: It has one of the two lists, by what the route carries.
          content:
            application/json:
              schema:
                type: object
                properties:
                  packets: {type: array, items: {$ref: "#/components/schemas/Packet"}}
                  frames: {type: array, items: {$ref: "#/components/schemas/Frame"}}
        default: *problem
    delete:
      operationId: discardQueue
      summary: Give up all that a route is owed so far
      parameters:
        - $ref: "#/components/parameters/dry_run"
        - $ref: "#/components/parameters/If-Match"
        - {name: spacecraft, in: query, description: Only what is owed to this spacecraft., schema: {type: integer}}
      responses: {"200": {$ref: "#/components/responses/Effects"}, "204": {description: It will not be sent.}, default: *problem}
  /api/v1/routes/{name}/replay:
    parameters: [{$ref: "#/components/parameters/name"}]
    post:
      operationId: replay
      summary: Make the stored units of a pass or a span of time owed to a route again
      description: The reply says how many there are, and comes once the replay is on disk.
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/ReplayKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/ReplayKeys"}}
      responses: {"200": {$ref: "#/components/responses/Effects"}, "202": {$ref: "#/components/responses/Effects"}, default: *problem}
  /api/v1/routes:
    get:
      operationId: listRoutes
      summary: Every route, by name
      responses:
        "200":
          description: The routes.
          content:
            application/json:
              schema:
                type: object
                required: [routes]
                properties: {routes: {type: array, items: {$ref: "#/components/schemas/Route"}}}
        default: *problem
  /api/v1/routes/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getRoute
      summary: One route, with its live status
      responses:
        "200": &route
          description: The route.
          content: {application/json: {schema: {$ref: "#/components/schemas/Route"}}}
        default: *problem
    put:
      operationId: putRoute
      summary: Add or replace one route
      description: The reply comes once the change is live and stored. A bad one changes nothing.
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}, {$ref: "#/components/parameters/If-None-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/RouteKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/RouteKeys"}}
      responses:
        "200":
          description: The entry or, in a dry run, what the request would do.
          content: {application/json: {schema: {type: object, anyOf: [{$ref: "#/components/schemas/Route"}, {$ref: "#/components/schemas/Effects"}]}}}
        "201": *route
        default: *problem
    delete:
      operationId: deleteRoute
      summary: Remove one route
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}]
      responses: {"200": {$ref: "#/components/responses/Effects"}, "204": {description: It has stopped.}, default: *problem}
  /api/v1/outputs:
    get:
      operationId: listOutputs
      summary: Every output, by name
      responses:
        "200":
          description: The outputs.
          content:
            application/json:
              schema:
                type: object
                required: [outputs]
                properties: {outputs: {type: array, items: {$ref: "#/components/schemas/Output"}}}
        default: *problem
  /api/v1/outputs/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getOutput
      summary: One output, with its live status
      responses:
        "200": &output
          description: The output.
          content: {application/json: {schema: {$ref: "#/components/schemas/Output"}}}
        default: *problem
    put:
      operationId: putOutput
      summary: Add or replace one output
      description: The reply comes once the change is live and stored. A bad one changes nothing.
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}, {$ref: "#/components/parameters/If-None-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/OutputKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/OutputKeys"}}
      responses:
        "200":
          description: The entry or, in a dry run, what the request would do.
          content: {application/json: {schema: {type: object, anyOf: [{$ref: "#/components/schemas/Output"}, {$ref: "#/components/schemas/Effects"}]}}}
        "201": *output
        default: *problem
    delete:
      operationId: deleteOutput
      summary: Remove one output
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}]
      responses: {"200": {$ref: "#/components/responses/Effects"}, "204": {description: It has stopped.}, default: *problem}
  /api/v1/passes:
    get:
      operationId: listPasses
      summary: Passes, in the order in which they began
      description: since and until pick the passes that overlap them, and scid and vcid those that have such a channel.
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/last"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [passes, next, more]
                properties:
                  passes: {type: array, items: {$ref: "#/components/schemas/Pass"}}
                  next: {type: string, description: The cursor to go on from.}
                  more: {type: boolean, description: Whether the store may hold passes past next.}
        default: *problem
  /api/v1/passes/count:
    get:
      operationId: countPasses
      summary: How many passes match
      parameters:
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
      responses:
        "200":
          description: The count stops at 100000, and more is then true.
          content:
            application/json:
              schema: {type: object, required: [count, more], properties: {count: {type: integer}, more: {type: boolean}}}
        default: *problem
  /api/v1/passes/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getPass
      summary: The report of one pass
      responses:
        "200": {description: The pass., content: {application/json: {schema: {$ref: "#/components/schemas/Pass"}}}}
        default: *problem
  /api/v1/sle:
    get:
      operationId: listSLE
      summary: Every SLE service instance, by name
      responses:
        "200":
          description: The instances.
          content:
            application/json:
              schema:
                type: object
                required: [sle]
                properties: {sle: {type: array, items: {$ref: "#/components/schemas/Sle"}}}
        default: *problem
  /api/v1/sle/{name}:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: getSLE
      summary: One SLE service instance, with its live status
      responses:
        "200": &sle
          description: The instance.
          content: {application/json: {schema: {$ref: "#/components/schemas/Sle"}}}
        default: *problem
    put:
      operationId: putSLE
      summary: Add or replace one SLE service instance
      description: The reply comes once the change is live and stored. A bad one changes nothing. A good one aborts the association.
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}, {$ref: "#/components/parameters/If-None-Match"}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/SleKeys"}}
          application/yaml: {schema: {$ref: "#/components/schemas/SleKeys"}}
      responses:
        "200":
          description: The entry or, in a dry run, what the request would do.
          content: {application/json: {schema: {type: object, anyOf: [{$ref: "#/components/schemas/Sle"}, {$ref: "#/components/schemas/Effects"}]}}}
        "201": *sle
        default: *problem
    delete:
      operationId: deleteSLE
      summary: Remove one SLE service instance
      parameters: [{$ref: "#/components/parameters/dry_run"}, {$ref: "#/components/parameters/If-Match"}]
      responses: {"200": {$ref: "#/components/responses/Effects"}, "204": {description: It has stopped.}, default: *problem}
  /api/v1/links/{name}/erred:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      operationId: listErred
      summary: The frames that failed their check, as far as keep_erred keeps them, oldest first
      parameters: [{name: after, in: query, description: The next of the page before., schema: {type: string}}]
      responses:
        "200":
          description: Up to 100 of them. The last page is empty.
          content:
            application/json:
              schema:
                type: object
                required: [erred, next]
                properties:
                  next: {type: string}
                  erred:
                    type: array
                    items:
                      type: object
                      required: [id, time, offset, marker_errors, octets]
                      properties:
                        id: {type: string}
                        time: {type: string, format: date-time}
                        offset: {type: integer}
                        marker_errors: {type: integer}
                        octets: {type: string, description: "In hex: the frame or, if Reed-Solomon failed, the codeblock."}
        default: *problem
  /api/v1/frames:
    get:
      operationId: listFrames
      summary: Stored frames, oldest first
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/last"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/output"
        - $ref: "#/components/parameters/emit"
      responses:
        "200":
          description: A page or, with output, a file of all that match.
          headers:
            Next-Cursor: {description: "Of a file, the cursor to go on from.", schema: {type: string}}
            Left-Out: {description: "Of a file, the frames that match but lack the form asked for.", schema: {type: integer}}
            Left-Out-Reason: {description: "Of a file, one line for each reason, as COUNT: TEXT.", schema: {type: string}}
          content:
            application/json:
              schema:
                type: object
                required: [frames, next, more]
                properties:
                  frames: {type: array, items: {$ref: "#/components/schemas/Frame"}}
                  next: {type: string, description: The cursor to go on from.}
                  more: {type: boolean, description: Whether the store holds records past next.}
            text/plain: {schema: {type: string}}
            application/jsonl: {schema: {type: string}}
            application/octet-stream: {schema: {type: string, format: binary}}
        default: *problem
  /api/v1/frames/count:
    get:
      operationId: countFrames
      summary: How many stored frames match
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/emit"
      responses: {"200": {$ref: "#/components/responses/Tally"}, default: *problem}
  /api/v1/frames/stream:
    get:
      operationId: streamFrames
      summary: Frames as they are stored
      parameters:
        - $ref: "#/components/parameters/lastEventID"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/emit"
      responses:
        "200":
          description: Server-sent events, each with one Frame as its data. An event named problem ends the stream.
          content: {text/event-stream: {schema: {type: string}}}
        default: *problem
  /api/v1/frames/{id}/fields:
    get:
      operationId: explainFrame
      summary: A stored frame and its USLP form, field by field
      description: It is read with the parameters that it was received under. If those are not known, they are guessed. An expired frame gets 410.
      parameters: [{name: id, in: path, required: true, schema: {type: string}}]
      responses:
        "200":
          description: The frame.
          content:
            application/json:
              schema:
                type: object
                required: [frame, received]
                properties:
                  frame: {$ref: "#/components/schemas/Frame"}
                  received: {$ref: "#/components/schemas/Explanation"}
                  uslp: {$ref: "#/components/schemas/Explanation"}
        default: *problem
  /api/v1/inspect:
    post:
      operationId: inspect
      summary: Frames given in hex, field by field
      description: Takes up to 64 frames, of 65544 octets in all. With neither link nor protocol, both the protocol and the FECF are worked out.
      parameters:
        - {name: link, in: query, description: The link whose parameters apply., schema: {type: string}}
        - {name: protocol, in: query, schema: {type: string, enum: [prox1, tm, tc, aos, uslp, raw]}}
      requestBody:
        required: true
        content: {text/plain: {schema: {type: string}}}
      responses:
        "200":
          description: The frames.
          content:
            application/json:
              schema:
                type: object
                required: [frames]
                properties: {frames: {type: array, items: {$ref: "#/components/schemas/Explanation"}}}
        default: *problem
  /api/v1/packets:
    get:
      operationId: listPackets
      summary: Stored packets, oldest first
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/last"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/apid"
        - $ref: "#/components/parameters/output"
      responses:
        "200":
          description: A page or, with output, a file of all that match.
          headers:
            Next-Cursor: {description: "Of a file, the cursor to go on from.", schema: {type: string}}
          content:
            application/json:
              schema:
                type: object
                required: [packets, next, more]
                properties:
                  packets: {type: array, items: {$ref: "#/components/schemas/Packet"}}
                  next: {type: string, description: The cursor to go on from.}
                  more: {type: boolean, description: Whether the store holds records past next.}
            text/plain: {schema: {type: string}}
            application/jsonl: {schema: {type: string}}
            application/octet-stream: {schema: {type: string, format: binary}}
        default: *problem
  /api/v1/packets/count:
    get:
      operationId: countPackets
      summary: How many stored packets match
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/apid"
      responses: {"200": {$ref: "#/components/responses/Tally"}, default: *problem}
  /api/v1/packets/stream:
    get:
      operationId: streamPackets
      summary: Packets as they are stored
      parameters:
        - $ref: "#/components/parameters/lastEventID"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/scid"
        - $ref: "#/components/parameters/vcid"
        - $ref: "#/components/parameters/map"
        - $ref: "#/components/parameters/qos"
        - $ref: "#/components/parameters/apid"
      responses:
        "200":
          description: Server-sent events, each with one Packet as its data. An event named problem ends the stream.
          content: {text/event-stream: {schema: {type: string}}}
        default: *problem
  /api/v1/backup:
    post:
      operationId: backUp
      summary: A copy of the store as it is now
      responses:
        "200":
          description: A tar archive of a data folder. A reply that cannot be finished is broken off.
          content: {application/x-tar: {schema: {type: string, format: binary}}}
        default: *problem
  /api/v1/events:
    get:
      operationId: listEvents
      summary: Stored events, oldest first
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/last"
        - $ref: "#/components/parameters/before"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/kind"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [events, next, more]
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
                  next: {type: string, description: The cursor to go on from.}
                  more: {type: boolean, description: Whether the store holds records past next.}
        default: *problem
  /api/v1/events/count:
    get:
      operationId: countEvents
      summary: How many stored events match
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/kind"
      responses: {"200": {$ref: "#/components/responses/Tally"}, default: *problem}
  /api/v1/events/stream:
    get:
      operationId: streamEvents
      summary: Events as they are stored
      parameters:
        - $ref: "#/components/parameters/lastEventID"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/pass"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/kind"
      responses:
        "200":
          description: Server-sent events, each with one Event as its data. An event named problem ends the stream.
          content: {text/event-stream: {schema: {type: string}}}
        default: *problem
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed once auth is configured. The read token may only GET and inspect.}
  responses:
    Tally:
      description: The count stops at 100000. While more is true, go on from next and add.
      content:
        application/json:
          schema:
            type: object
            required: [count, octets, left_out, next, more]
            properties:
              count: {type: integer}
              octets: {type: integer, description: "Of the packets, or of the frames in the form that emit asks for."}
              left_out:
                type: array
                description: The frames that are counted but lack that form.
                items: {type: object, properties: {count: {type: integer}, reason: {type: string}}}
              next: {type: string}
              more: {type: boolean}
    Effects:
      description: What the request does or, in a dry run, would do.
      content: {application/json: {schema: {$ref: "#/components/schemas/Effects"}}}
    Problem:
      description: What went wrong, and what to do about it (RFC 9457).
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  parameters:
    dry_run: {name: dry_run, in: query, description: "Change nothing, and say what the request would do.", schema: {type: boolean}}
    If-Match: {name: If-Match, in: header, description: "The entry's ETag. If the entry has changed, the status is 412.", schema: {type: string}}
    If-None-Match: {name: If-None-Match, in: header, description: "With *, the status is 412 if the entry exists.", schema: {type: string}}
    name: {name: name, in: path, required: true, schema: {type: string, maxLength: 64}}
    after: {name: after, in: query, description: A cursor or an id. One that has expired gets 410., schema: {type: string}}
    lastEventID: {name: Last-Event-ID, in: header, description: The id to resume after. It wins over after., schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    last: {name: last, in: query, description: "In place of limit: this many of the newest that match, still oldest first.", schema: {type: integer, minimum: 1, maximum: 1000}}
    before: {name: before, in: query, description: "With last: only those before this id.", schema: {type: string}}
    link: {name: link, in: query, schema: {type: array, items: {type: string}}}
    pass: {name: pass, in: query, description: The id of a pass. One that is not kept gets 404., schema: {type: string}}
    since: {name: since, in: query, description: The first time wanted., schema: {type: string, format: date-time}}
    until: {name: until, in: query, description: The first time not wanted., schema: {type: string, format: date-time}}
    kind: {name: kind, in: query, explode: false, description: Kinds of event., schema: {type: array, items: {type: string}}}
    scid: {name: scid, in: query, explode: false, schema: {type: array, items: {type: integer, minimum: 0, maximum: 65535}}}
    vcid: {name: vcid, in: query, explode: false, schema: {type: array, items: {type: integer, minimum: 0, maximum: 63}}}
    map: {name: map, in: query, explode: false, schema: {type: array, items: {type: integer, minimum: 0, maximum: 63}}}
    qos: {name: qos, in: query, schema: {type: string, enum: [sequence, expedited]}}
    apid: {name: apid, in: query, explode: false, schema: {type: array, items: {type: integer, minimum: 0, maximum: 2047}}}
    output: {name: output, in: query, description: Asks for a file., schema: {type: string, enum: [hex, bin, jsonl, kiss, pcapng]}}
    emit: {name: emit, in: query, description: "The form of the frames in a file. On a page or a stream, it adds that form to each frame.", schema: {type: string, enum: [frames, uslp, prox1, tc]}}
  # This section stays last: the gateway appends LinkKeys, RouteKeys, OutputKeys and DirectiveKeys to it.
  schemas:
    Count: {type: integer, format: int64, minimum: 0}
    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: The cause and the cure.}
        key: {type: string, description: The configuration key at fault.}
        oldest: {type: string, description: With 410 the oldest cursor that is still good.}
    Profile:
      type: object
      properties:
        name: {type: string}
        about: {type: string}
        keys: &keys {type: object, additionalProperties: true, description: Keys as they were written.}
    Origin: {type: string, enum: [file, rest], description: Whose word on the entry holds.}
    Link:
      type: object
      required: [name, origin, config, status]
      properties:
        name: {type: string}
        origin: {$ref: "#/components/schemas/Origin"}
        etag: {type: string, description: "For If-Match. It changes with config, and is also the header ETag."}
        config: *keys
        started: &started {type: string, format: date-time, description: When the entry last started. Absent if it could not.}
        status: {$ref: "#/components/schemas/LinkStatus"}
    Route:
      type: object
      required: [name, origin, config, status]
      properties:
        name: {type: string}
        origin: {$ref: "#/components/schemas/Origin"}
        etag: {type: string, description: "For If-Match. It changes with config, and is also the header ETag."}
        config: *keys
        started: *started
        status: {$ref: "#/components/schemas/RouteStatus"}
    Output:
      type: object
      required: [name, origin, config, status]
      properties:
        name: {type: string}
        origin: {$ref: "#/components/schemas/Origin"}
        etag: {type: string, description: "For If-Match. It changes with config, and is also the header ETag."}
        config: *keys
        started: *started
        status: {$ref: "#/components/schemas/OutputStatus"}
    LinkStatus:
      type: object
      required: [state]
      properties:
        state: {type: string, description: "receiving, searching (input but no frames), waiting (no input) or failed."}
        problem: {type: string, description: Why it failed to start. Such a link has no other status.}
        reason:
          type: object
          nullable: true
          description: Why there are no frames.
          properties:
            code: {type: string, description: "no_data, no_signal, wrong_format, no_marker, code_fails, crc_fails, wrong_protocol or other_spacecraft."}
            text: {type: string}
        advice:
          type: object
          description: What the link found by probing input that gave no frames. It goes when frames come.
          required: [text, settings]
          properties:
            text: {type: string, description: What to change.}
            settings: *keys
        connected: {type: boolean}
        address: {type: string, description: That the source listens on.}
        locked: {type: boolean}
        last_frame: {type: string, format: date-time, nullable: true}
        pass: {type: string, description: The id of the pass that is open.}
        esn0: {type: number, nullable: true, description: Of the last frame in dB.}
        frame_rate: {type: number}
        symbol_rate: {type: number}
        load: {type: number, description: The share of the last second spent decoding.}
        radio: {$ref: "#/components/schemas/Reception"}
        counters: {$ref: "#/components/schemas/Counters"}
        link_layer:
          type: object
          description: Each frame is in one counter that starts with frames_ and each unit in one that starts with units_.
          additionalProperties: &count {$ref: "#/components/schemas/Count"}
        channels: {type: array, items: {$ref: "#/components/schemas/Channel"}}
        layout_doubts:
          type: array
          description: Present while sound frames keep contradicting the link's keys. docs/missions.md explains it.
          items:
            type: object
            properties:
              code: {type: string, enum: [pointers_disagree, count_stuck, count_shared]}
              text: {type: string, description: What is wrong and what to try.}
        transmit: {$ref: "#/components/schemas/TransmitStatus"}
        cop: {$ref: "#/components/schemas/COPStatus"}
        session: {$ref: "#/components/schemas/SessionStatus"}
        merge: {$ref: "#/components/schemas/MergeStatus"}
        combine:
          type: array
          description: The link's source and then those under combine. Absent without combine.
          items: {$ref: "#/components/schemas/CombinedSource"}
    CombinedSource:
      type: object
      required: [source, state, text, share]
      properties:
        source: {type: string}
        address: {type: string, description: That it listens on or dials.}
        state:
          type: string
          description: >-
            combined, alone, waiting, searching, faded, copy, excluded, late, silent, noise, unrelated or
            other_spacecraft. Once the source has ended, the state that it was mostly in.
        text: {type: string, description: What the state means.}
        ended: {type: boolean}
        delay:
          type: number
          nullable: true
          description: Seconds by which its symbols come after those of the first source that is lined up.
        delay_symbols:
          type: integer
          format: int64
          nullable: true
          description: How many more symbols than that source it has before the same one.
        inverted: {type: boolean}
        rotated: {type: boolean, description: "Its rails are swapped, or one is complemented or late."}
        share: {type: number, description: "Of the signal-to-noise ratio of the sum, from 0 to 1."}
        mean_share: {type: number, description: The same over all symbols so far that had a signal.}
        esn0: {type: number, nullable: true, description: In dB while it is in use.}
        symbols: *count
        slips: *count
        gaps: *count
    MergeStatus:
      type: object
      description: Of a link whose source is a cluster.
      properties:
        sequence: {type: string, description: Of the last message read.}
        behind: *count
        unreadable: *count
        counters:
          type: object
          description: Each of the stations' copies ends in one of merged, duplicates, resent, late, too_late and refused, or is held.
          properties: {copies: *count, merged: *count, duplicates: *count, resent: *count, late: *count, too_late: *count,
            refused: *count, held: *count, hurried: *count}
        stations:
          type: array
          items:
            type: object
            properties:
              station: {type: string}
              link: {type: string}
              heard: *count
              alone: *count
              late: *count
              last_frame: {type: string, format: date-time}
              clock_offset: {type: number, description: Seconds that it stamps a frame later than the others.}
    Counters:
      type: object
      description: >-
        Totals since the link started. Each marker ends in exactly one of frames, code_failed, crc_failed, implausible,
        other_spacecraft, cut and overlapped.
      properties:
        symbols: *count
        input_gaps: *count
        input_lost: *count
        malformed: *count
        markers: *count
        frames: *count
        code_failed: *count
        crc_failed: *count
        implausible: *count
        other_spacecraft: *count
        cut: *count
        overlapped: *count
        recovered: *count
        corrected: *count
        lock_losses: *count
        packets: *count
        not_stored: *count
        events_suppressed: *count
        brief_connections: *count
    Channel:
      type: object
      properties:
        scid: {type: integer}
        vcid: {type: integer}
        qos: &qos {type: string, enum: [expedited, sequence]}
        frames: *count
        packets: *count
        gaps: *count
        lost_frames: *count
        last_count: *count
    TransmitStatus:
      type: object
      properties:
        address: {type: string, description: That the sink listens on.}
        peers: {type: integer}
        symbols: *count
        frames: *count
        idle_frames: *count
        refused: *count
        dropped: *count
        problem: {type: string, description: Why the last peer could not be reached or was turned away.}
    COPStatus:
      type: object
      properties:
        procedure: {type: string, enum: [cop1, copp]}
        sends: {type: boolean, description: Whether the link sends under the COP. If not it takes no directive for a FOP.}
        resent: *count
        refused: {type: integer, format: int64, description: Frames not acknowledged for want of room in the store.}
        fops:
          type: array
          description: The sending ends. For Version-3 frames vcid is the PCID.
          items:
            type: object
            properties:
              vcid: {type: integer}
              state:
                type: string
                description: initial, initializing, active, retransmitting, told to wait, suspended, terminated, awaiting a PLCW or resynchronising.
              nnr: {type: integer, description: The oldest frame not acknowledged.}
              vs: {type: integer, description: The next new frame.}
              outstanding: {type: integer}
        farms:
          type: array
          description: The receiving ends.
          items:
            type: object
            properties:
              vcid: {type: integer}
              vr: {type: integer, description: The next frame expected.}
              retransmit: {type: boolean}
              wait: {type: boolean}
              lockout: {type: boolean}
        directives:
          type: array
          description: The latest directives that a FOP accepted, oldest first.
          items:
            type: object
            properties:
              id: {type: integer, format: int64, nullable: true, description: As it was given with the directive.}
              directive: {type: string}
              vcid: {type: integer}
              state: {type: string, enum: [pending, confirmed, failed]}
              reason: {type: string, description: Why it failed.}
    SessionStatus:
      type: object
      properties:
        mode: {type: string, enum: [inactive, listening, hailing, active]}
        state: {type: string, description: "The state of 211.0-B-6, such as S40."}
        transmitting: {type: boolean}
        transmit_rate: {type: integer, description: In bits per second.}
        receive_rate: {type: integer}
        transmit_channel: {type: integer}
        receive_channel: {type: integer}
        transmit_coding: {type: string, enum: [none, conv, ldpc]}
        receive_coding: {type: string, enum: [none, conv, ldpc]}
        scid: {type: integer, description: "The spacecraft that is being hailed or is in session, if its id is known."}
        report: {$ref: "#/components/schemas/SessionReport"}
        past: {type: array, description: "The last 16 sessions, oldest first.", items: {$ref: "#/components/schemas/SessionReport"}}
        peer_clock:
          type: object
          nullable: true
          description: The last time that the peer distributed.
          properties:
            time: {type: string, format: date-time}
            offset: {type: number, description: The seconds that it was ahead of our time tag.}
    SessionReport:
      type: object
      nullable: true
      description: The accountability report of one session.
      properties:
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        scid: {type: integer, description: "In a pass, the spacecraft that the link served."}
        reason: {type: string, description: Why it ended.}
        hails: *count
        reconnections: *count
        frames_sent: *count
        frames_resent: *count
        octets_sent: *count
        frames_received: *count
        octets_received: *count
        packets_discarded: *count
        time_tags:
          type: array
          description: The latest 1024.
          items:
            type: object
            properties:
              time: {type: string, format: date-time, description: Of the marker.}
              number: {type: integer}
              expedited: {type: boolean}
              egress: {type: boolean}
    Pass:
      type: object
      description: A run of good frames on one link, with no pause longer than its pass_gap. docs/passes.md explains it.
      required: [id, link, start, end, open, frames, packets, lost_frames, gaps, failures, channels, history, sending, sessions]
      properties:
        id: {type: string}
        link: {type: string}
        start: {type: string, format: date-time, description: Of the earliest frame.}
        end: {type: string, format: date-time, description: Of the latest frame.}
        open: {type: boolean}
        time_source: {type: string, enum: [tag, symbols, arrival], description: Of the first frame.}
        time_jumps: *count
        frames: *count
        packets: *count
        lost_frames: *count
        gap_count: *count
        not_stored: *count
        trimmed: {type: boolean, description: Whether retention has deleted some of its frames.}
        failures:
          type: object
          description: The frames that failed between the first and the last good one, by stage.
          properties: {code_failed: *count, crc_failed: *count, implausible: *count, other_spacecraft: *count, cut: *count,
            malformed: *count, security: *count}
        gaps:
          type: array
          description: At most 256. Beyond that the nearest are joined, so the list covers every loss.
          items:
            type: object
            properties:
              scid: {type: integer}
              vcid: {type: integer}
              qos: {type: string}
              since: {type: string, format: date-time, description: Of the channel's frame before it.}
              until: {type: string, format: date-time, description: Of the frame after it.}
              lost: *count
              count: *count
              gaps: *count
        channels:
          type: array
          description: The first 128 that were heard.
          items:
            type: object
            properties:
              scid: {type: integer}
              vcid: {type: integer}
              qos: {type: string}
              start: {type: string, format: date-time}
              end: {type: string, format: date-time}
              frames: *count
              packets: *count
              lost_frames: *count
              gap_count: *count
              failures: {type: object, properties: {malformed: *count, security: *count}}
        contents:
          type: array
          description: Each APID of each channel, and each other kind of unit there. The first 512 that were heard, sorted.
          items:
            type: object
            properties:
              scid: {type: integer}
              vcid: {type: integer}
              qos: {type: string}
              map: {type: integer}
              kind: {type: string}
              apid: {type: integer, nullable: true, description: Null for all but Space Packets.}
              packets: *count
              octets: *count
              shortest: *count
              longest: *count
              gap_count: *count
              lost_packets: *count
        unlisted_packets: *count
        history:
          type: object
          properties:
            step: {type: number, description: The seconds that a point covers.}
            points:
              type: array
              description: At most 120.
              items:
                type: object
                properties:
                  time: {type: string, format: date-time}
                  frames: *count
                  frame_rate: {type: number}
                  lost_frames: *count
                  esn0: {type: number, nullable: true, description: The mean in dB.}
                  radio: {$ref: "#/components/schemas/PassRadio"}
        sending:
          type: object
          description: What the link sent. All but frames count packets or other units.
          properties: {frames: *count, sent: *count, acknowledged: *count, owed: *count}
        sessions: {type: array, description: The latest 64., items: {$ref: "#/components/schemas/SessionReport"}}
    PassRadio:
      type: object
      description: What the radio last said of its signal.
      properties:
        frequency: &radioFrequency {type: number, description: Of the carrier in Hz.}
        offset: &radioOffset {type: number, description: Of the carrier from the centre of the samples in Hz.}
        locked: {type: boolean}
        level: &radioLevel {type: number, description: Of signal and noise in dB against full scale.}
        esn0: &radioEsN0 {type: number, description: In dB.}
    Reception:
      type: object
      description: What the demodulator last said of its signal. It goes when the flowgraph does.
      required: [locked]
      properties:
        locked: {type: boolean, description: Whether it has a carrier.}
        frequency: *radioFrequency
        offset: *radioOffset
        level: *radioLevel
        esn0: *radioEsN0
        tx_delay: {type: number, description: Seconds that a transceiver's symbols spend in its buffers.}
        problem: {type: string, description: Why the symbols are of no use.}
    Delivery:
      type: object
      required: [id, link, state, units, settled]
      properties:
        id: {type: string}
        link: {type: string}
        reason: {type: string, description: "Why it failed, or what the peer's security report says of it."}
        state: {type: string, enum: [queued, radiated, acknowledged, failed, cancelled, expired], description: An expedited one ends at radiated.}
        kind: {type: string, enum: [packet, access, stream, bitstream, ocf, insert, frame]}
        vcid: {type: integer}
        map: {type: integer}
        qos: *qos
        units: *count
        octets: *count
        settled: {type: integer, description: The units that the link is done with.}
        created: {type: string, format: date-time}
        finished: {type: string, format: date-time, nullable: true}
        spacecraft: {type: integer, description: "That it is owed to, where its link said."}
        scid: {type: integer, description: That its link put in frames when it was queued.}
        not_before: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        priority: {type: integer}
        held: {type: string, description: "Why its link, as it now is, may not send it."}
    Effects:
      type: object
      required: [effects]
      properties:
        effects:
          type: array
          items:
            type: object
            required: [action, section, name, text]
            properties:
              action: {type: string, description: "create, change, remove or end (a session); for data, drop, hold, keep or send."}
              section: {type: string}
              name: {type: string}
              units: *count
              octets: *count
              more: {type: boolean, description: There are more than were counted.}
              deliveries: *count
              spacecraft: {type: integer}
              text: {type: string, description: The same as a sentence.}
    RouteStatus:
      type: object
      description: Its totals run from when the route was made, across restarts.
      properties:
        state: {type: string}
        open: {type: boolean, description: Whether it is within a contact window.}
        queued: *count
        queued_octets: *count
        more: {type: boolean, description: The backlog goes on past what was counted.}
        in_flight: *count
        sent: {type: integer, format: int64, description: "Units acknowledged or, without a COP, radiated."}
        octets: *count
        refused: {type: integer, format: int64, description: Units that the outgoing link cannot carry.}
        replays: {type: integer, description: The replays that are not finished.}
        held:
          type: array
          description: The parts of the backlog that the link, as it now is, may not send.
          items: {type: object, properties: {spacecraft: {type: integer, nullable: true}, units: *count, octets: *count}}
        origins: {type: object, description: The VCID or MAP of each spacecraft id., additionalProperties: {type: integer}}
    Sle:
      type: object
      required: [name, origin, config, status]
      properties:
        name: {type: string}
        origin: {$ref: "#/components/schemas/Origin"}
        etag: {type: string, description: "For If-Match. It changes with config, and is also the header ETag."}
        config: *keys
        started: *started
        status: {$ref: "#/components/schemas/SleStatus"}
    SleStatus:
      type: object
      required: [state]
      properties:
        state: {type: string, description: "unbound, ready, active or failed."}
        problem: {type: string, description: "Why the last association ended, unless by an UNBIND."}
        address: {type: string, description: That it listens on.}
        service: {type: string, description: "raf, rcf or cltu."}
        mode: {type: string, description: "timely online, complete online, offline or forward online."}
        production: {type: string, description: "running or interrupted; for CLTUs configured, operational or interrupted."}
        user: {type: string, description: The address of the user that is bound.}
        version: {type: integer}
        binds: *count
        refused_binds: *count
        refused_on_port: *count
        aborts: *count
        ignored: *count
        frames:
          type: object
          description: Of RAF and RCF.
          properties:
            locked: {type: boolean}
            behind: *count
            delivered: *count
            erred: *count
            skipped: *count
            discarded: *count
            expired: *count
        cltus:
          type: object
          description: Of Forward CLTU. These outlast a restart.
          properties:
            refused: *count
            received: *count
            waiting: *count
            radiated: *count
            not_radiated: *count
    OutputStatus:
      type: object
      required: [state]
      properties:
        state: {type: string, description: "idle, sending, waiting (for a consumer), failing or failed."}
        problem: {type: string}
        address: {type: string, description: That it listens on.}
        file: {type: string, description: That it is writing.}
        cursor: {type: string}
        behind: *count
        since: {type: string, format: date-time, description: When the counts began.}
        sent: *count
        skipped: *count
        skip_reasons:
          type: array
          description: Why records were skipped, since the output started.
          items:
            type: object
            required: [count, reason]
            properties:
              count: *count
              reason: {type: string}
        expired: *count
        dropped: *count
        yamcs: {type: string, description: The Yamcs settings that match the preset.}
    Probe:
      type: object
      required: [found, summary, candidates]
      properties:
        found: {type: boolean, description: There are settings that the probe stands by.}
        confidence: &confidence {type: string, enum: [certain, likely, unsure], description: How sure the probe is. It is absent where there is not even a guess.}
        summary: {type: string, description: What was found or why nothing was.}
        candidates:
          type: array
          maxItems: 5
          description: The likeliest first. There is more than one where the data cannot decide.
          items: &candidate
            type: object
            required: [settings, yaml, frames, checked, evidence, confidence, doubts]
            properties:
              confidence: *confidence
              doubts: {type: array, items: {type: string}, description: What the data leaves open and the hint that would decide it.}
              settings: *keys
              yaml: {type: string, description: A whole configuration file with the evidence as comments.}
              frames: {type: integer, description: That these settings give in the part examined.}
              checked: {type: boolean, description: A code or a CRC vouches for them.}
              evidence:
                type: array
                items:
                  type: object
                  required: [key, value, reason]
                  properties: {key: {type: string}, value: {type: string}, reason: {type: string}}
        guesses:
          type: array
          maxItems: 5
          description: In place of the candidates where the probe is unsure. They may give wrong frames or packets.
          items: *candidate
    Fed:
      type: object
      properties:
        symbols: *count
        frames: *count
        packets: *count
        malformed: *count
        reason: {type: string, description: Why no frame came of it.}
    Frame:
      type: object
      required: [id, link, time, time_source, offset, protocol, scid, vcid, map, qos, count, idle, repeat, check, quality, frame, uslp]
      properties:
        id: {type: string}
        link: {type: string}
        time: {type: string, format: date-time, description: Of the marker's first symbol.}
        time_source: {type: string, enum: [tag, symbols, arrival]}
        offset: {type: integer, format: int64, description: Of the marker in symbols.}
        protocol: &protocol {type: string, enum: [prox1, tm, tc, aos, uslp, raw]}
        scid: {type: integer}
        vcid: {type: integer}
        map: {type: integer}
        pcid: &prox1 {type: integer, description: Proximity-1's name for vcid (pcid) and map (port).}
        port: *prox1
        qos: *qos
        count: *count
        idle: {type: boolean}
        repeat: {type: boolean, description: A retransmission. It yields no packet again.}
        check: {type: string, enum: [crc, code, none], description: What vouches for the frame.}
        quality:
          type: object
          properties:
            esn0: {type: number, description: In dB.}
            marker_errors: {type: integer}
            corrected: {type: integer}
            iterations: {type: integer}
            inverted: {type: boolean}
            recovered: {type: boolean, description: Only a second try decoded it.}
        security: {type: string, enum: [verified, opaque, invalid_spi, mac_failure, replay_failure, padding_error]}
        heard_by: {type: array, items: {type: string}, description: The stations that received it on a link that merges several.}
        frame: {type: string, description: As received.}
        uslp: {type: string, nullable: true, description: Its USLP form or null where none results.}
        prox1: {type: string, nullable: true, description: "With emit=prox1, the frame in that form."}
        tc: {type: string, nullable: true, description: "With emit=tc, the frame in that form."}
        no_form: {type: string, description: Why the frame lacks the form that emit asks for.}
    Explanation:
      type: object
      required: [protocol, length, summary, guesses, violations, fields]
      properties:
        frame: {type: string, description: The octets. A stored frame has them elsewhere.}
        protocol: *protocol
        length: {type: integer, description: In octets.}
        summary: {type: string}
        guesses: {type: array, items: {type: string}, description: What was assumed for want of a parameter.}
        violations: {type: integer}
        fields:
          type: array
          description: In the order sent. Together they cover each bit once.
          items:
            type: object
            required: [part, name, offset, width, value]
            properties:
              part: {type: string}
              name: {type: string}
              offset: {type: integer, description: In bits.}
              width: {type: integer, description: In bits.}
              bits: {type: string, description: Of a number up to 24 bits wide.}
              value: {type: string, description: "A number in decimal, or the first 32 octets in hex."}
              meaning: {type: string}
              violation: {type: string}
    Scope:
      type: object
      required: [time, receiver, symbols, history]
      properties:
        time: {type: string, format: date-time, description: The gateway's clock.}
        receiver:
          type: object
          description: These keys of the link, with profile and defaults applied. Frames that arrive decoded have no coding.
          properties:
            format: {type: string}
            modulation: {type: string}
            conv: {type: string}
            mode: {type: string}
            marker: {type: string}
            code: {type: string}
            protocol: *protocol
            fecf: {type: string}
        symbols:
          type: object
          nullable: true
          properties:
            time: {type: string, format: date-time, description: When they arrived to within a second.}
            level: {type: number, description: Their root mean square in the input's own units.}
            values: {type: array, maxItems: 4096, items: {type: number}, description: In units of level. Pairs are I then Q.}
        history:
          type: array
          description: Oldest first.
          items:
            type: object
            properties:
              time: {type: string, format: date-time, description: The end of the step.}
              seconds: {type: number, description: Its length.}
              frame_rate: {type: number}
              failure_rate: {type: number, description: Blocks a second whose code or CRC failed.}
              lost_frames: {type: number}
              esn0: {type: number, nullable: true, description: The mean over its frames in dB.}
              locked: {type: number, description: The share of the step spent in lock.}
    Packet:
      type: object
      required: [id, link, time, protocol, scid, vcid, map, qos, kind, apid, loss, packet]
      properties:
        id: {type: string}
        link: {type: string}
        time: {type: string, format: date-time, description: Of the frame that it ended in.}
        protocol: *protocol
        scid: {type: integer}
        vcid: {type: integer}
        map: {type: integer}
        pcid: *prox1
        port: *prox1
        qos: *qos
        kind: {type: string, enum: [packet, access, stream, bitstream, ocf, insert, incomplete]}
        apid: {type: integer, nullable: true, description: Null unless it is a Space Packet.}
        loss: {type: boolean, description: Data was lost on its channel just before it.}
        bits: {type: integer, description: The length of a piece of bitstream.}
        packet: {type: string}
    Event:
      type: object
      required: [id, link, time, kind, severity, text]
      properties:
        id: {type: string}
        link: {type: string, description: Empty when it concerns the whole gateway.}
        time: {type: string, format: date-time}
        kind: {type: string}
        severity: {type: string, enum: [info, warning, error]}
        text: {type: string}
        data: {type: object, additionalProperties: true, description: "Its members depend on the kind, as docs/events.md lists."}
