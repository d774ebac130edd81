# A graspd configuration for a hand. Units are SI: metres, radians, newtons, kilograms.
# Measure what is marked as a guess, and then:
#
#   graspd check --config FILE    lists the joints and fingertips, and likely mistakes
#   graspd run --config FILE      starts the controller, which sends nothing before a hold

{{template "daemon.yaml"}}
hand:
  urdf: {{printf "%q" .URDF}}
{{- if .Palm}}
  palm: {{printf "%q" .Palm}}   # joints that are not below this link are ignored
{{- end}}
{{- if .TorqueLimit}}
  # The URDF's efforts are missing or look like placeholders.
  torque_limit: {{.TorqueLimit}}   # a guess, in N m: give what each motor can hold without overheating
{{- else if .Limits}}
  # These joints' efforts are missing or look like placeholders. Give what each motor can hold.
  joints:
{{- range .Limits}}
    - {name: {{printf "%q" .Name}}, min_torque: -{{.Limit}}, max_torque: {{.Limit}}}   # a guess; the URDF says {{.Effort}}
{{- end}}
{{- else}}
  # torque_limit: 0.5   # N m on every joint, in place of the URDF's efforts
{{- end}}
  # servo_stiffness: 3   # N m/rad, for a hand that takes positions
  gravity: [0, 0, -9.80665]   # a guess, in the palm's frame, until a joint state gives its own
  stiffness: 400              # N/m, of the spring that keeps the object in place
  damping: 10                 # N s/m
  lost_distance: 0.01         # a fingertip this far from its place means that the object is lost

grasp:
  friction_margin: 0.3   # the share of friction kept in reserve
  torque_weight: 0.1     # when the load is too much, give up torque before force

  # Each contact is a sphere, at a position in its link's frame. Take out any that will not touch.
  contacts:
{{- range $i, $_ := .Tips}}
{{- if $i}}
{{end}}
    - name: {{printf "%q" .Name}}
      link: {{printf "%q" .Link}}
      position: [{{.Center.X}}, {{.Center.Y}}, {{.Center.Z}}]
{{- if .Sphere}}   # of the link's collision sphere
      radius: {{.Radius}}
{{- else}}   # a guess: give the centre of the pad's curve{{if not .Marked}}. This link's origin is its joint{{end}}
      radius: {{.Radius}}          # a guess
{{- end}}
{{- if $i}}
      friction: 0.6
      normal_reserve: 1
      max_normal: 15
{{- else}}
      friction: 0.6         # a guess: measure it, and give the lowest value that you find
      normal_reserve: 1     # N of squeeze beyond what friction needs, against errors and delay
      max_normal: 15        # the most that the object and the finger can bear
      # model: soft            # a pad, which also resists twisting
      # torsion_radius: 0.005  # about two thirds of the radius of its patch
{{- end}}
{{- end}}

sensor:
  # Refuses a joint state whose stamp, or else seq, does not advance, so that a frozen driver goes
  # stale. The cost: a driver that starts again from zero is refused for stale_after, and one
  # whose stamp or seq is a constant is refused for good.
  ordered: true

# What a hold takes the object to weigh, unless it says.
object:
  mass: 0
  center_of_mass: [0, 0, 0]
