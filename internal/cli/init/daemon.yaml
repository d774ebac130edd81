rate_hz: 1000        # force messages a second, 1 to 10000
trigger: timer       # or input: each reading starts a tick, which answers it sooner
network: cp          # or circular
stale_after: 100ms   # without a reading for this long, the status is stale

nats:
  listen: 127.0.0.1:4222   # the embedded server
  # url: nats://127.0.0.1:4222   # use this server, and embed none
  prefix: grasp            # of every subject; one for each hand
