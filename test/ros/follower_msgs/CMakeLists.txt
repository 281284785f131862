cmake_minimum_required(VERSION 3.16)
project(follower_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Humble.action
  action/Jazzy.action
  action/Kilted.action
  msg/ByIndex.msg
  msg/ByWaypointIndex.msg
  DEPENDENCIES action_msgs geometry_msgs
)

ament_package()
