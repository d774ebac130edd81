# The right LEAP hand. Put leap_hand_right.urdf beside this file; it needs no meshes. It is
# robots/hands/leap_hand/leap_hand_right.urdf in https://github.com/dexsuite/dex-urdf (tried at 93505db3c0).
hand:
  urdf: leap_hand_right.urdf
  torque_limit: 0.7   # N m; the file says 0.95
  lift_distance: 0.005
grasp:
  friction_margin: 0.3
  contacts:
    - {name: index, link: index_tip_head, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: middle, link: middle_tip_head, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: ring, link: ring_tip_head, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: thumb, link: thumb_tip_head, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
