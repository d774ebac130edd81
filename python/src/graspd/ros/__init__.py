"""A ROS 2 node for graspd: see docs/ros2.md. Run it as graspd-ros, or python -m graspd.ros."""
