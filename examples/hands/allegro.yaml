# The right Allegro hand. Put allegro_hand_right.urdf beside this file; it needs no meshes. It is
# robots/hands/allegro_hand/allegro_hand_right.urdf in https://github.com/dexsuite/dex-urdf (tried at 93505db3c0).
hand:
  urdf: allegro_hand_right.urdf
  torque_limit: 0.7   # N m; the file's effort of 10 is a placeholder
  lift_distance: 0.005
grasp:
  friction_margin: 0.3
  contacts:
    - {name: index, link: link_3.0_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: middle, link: link_7.0_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: ring, link: link_11.0_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: thumb, link: link_15.0_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
