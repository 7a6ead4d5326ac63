"""ROS's maps, the images that they name, and poses in their frame."""
