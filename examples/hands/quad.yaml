# A made-up four-finger hand, for trying graspd without hardware: see docs/tutorial.md.
hand:
  urdf: quad.urdf
  lift_distance: 0.005
grasp:
  friction_margin: 0.3
  contacts:
    - {name: index, link: index_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: middle, link: middle_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: ring, link: ring_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
    - {name: thumb, link: thumb_tip, radius: 0.012, friction: 0.8, normal_reserve: 1, max_normal: 20}
