# A graspd configuration to start from. Units are SI: metres, newtons, kilograms.
# Vectors are in the object's frame. Put in your own contacts, and then:
#
#   graspd check --config FILE    says what this grasp can hold
#   graspd sim --config FILE      carries a load with it, with no hardware
#   graspd run --config FILE      starts the controller

{{template "daemon.yaml"}}
grasp:
  # The share of friction kept in reserve. With 0, fingers work at the edge of slipping.
  friction_margin: 0.25
  # When the load is too much, give up torque before force, so that the object is not pushed aside.
  torque_weight: 0.1

  # A thumb and two fingers on opposite faces of a box 60 mm wide.
  contacts:
    - name: thumb              # its forces also go out on grasp.forces.thumb
      position: [0, -0.03, 0]
      normal: [0, 1, 0]        # points into the object
      friction: 0.6            # measure it, and give the lowest value that you find
      min_normal: 1            # a preload, so that the finger never lets go
      max_normal: 20           # the most that the object and the finger can bear
      # normal_reserve: 0.5    # N of squeeze beyond what friction needs
      # model: soft            # a pad, which also resists twisting
      # torsion_radius: 0.005  # about two thirds of the radius of its patch
      # jacobian:              # fingertip velocity, a column for each joint
      #   - [-0.09, 0, 0]
      #   - [0, 0.09, 0.045]
      #   - [0, 0.01, 0.03]
      # torque_limits: [0.5, 0.9, 0.5]

    - name: index
      position: [0.02, 0.03, 0]
      normal: [0, -1, 0]
      friction: 0.6
      min_normal: 0.5
      max_normal: 20

    - name: middle
      position: [-0.02, 0.03, 0]
      normal: [0, -1, 0]
      friction: 0.6
      min_normal: 0.5
      max_normal: 20

# How a reading becomes the wrench that the world applies to the object, in this order.
# To see what your sensor needs, log it and run: graspd replay --config FILE LOG
sensor:
  frame: ""                   # if set, a message that names another frame is refused

  # Refuses a reading whose stamp, or else seq, does not advance, so that a frozen sensor goes
  # stale. The cost: a sender that starts again from zero is refused for stale_after, and one
  # whose stamp or seq is a constant is refused for good.
  ordered: true

  scale: [1, 1, 1, 1, 1, 1]   # to N and N m; a negative entry flips that axis
  # range: [100, 100, 200, 5, 5, 5]   # the data sheet's; a reading that reaches it is refused

  # No single spike reaches the fingers. The cost: the forces are later by one sample,
  # so set it to 1 if you send a wrench only when it changes.
  median: 3

  bias: [0, 0, 0, 0, 0, 0]    # subtracted; a tare sets it, so tare with an empty hand

  # Refuses a tare while the force varies by more than this, in N RMS. The cost: a sensor whose
  # noise is greater cannot be tared until you raise it.
  tare_tolerance: 0.5

  # tool: {mass: 1, center_of_mass: [0, 0, 0.05]}   # a hand that hangs on the sensor
  lowpass_hz: 0               # 0 for no filter
  position: [0, 0, 0]         # the sensor's pose in the object's frame
  orientation: {x: 0, y: 0, z: 0, w: 1}

# A weight to add, for a source that does not measure it.
object:
  mass: 0
  center_of_mass: [0, 0, 0]
  gravity: [0, 0, -9.80665]
