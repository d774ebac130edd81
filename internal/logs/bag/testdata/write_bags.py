"""Write the test bags into the current folder, with the Python packages rosbags 0.11 and mcap 1.6.

Each bag has the same synthetic messages, which sample() in bag_test.go repeats.
"""

import shutil
from pathlib import Path

import numpy as np
from mcap.writer import CompressionType, IndexType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

START = 1_700_000_000 * 10**9
STEP = 2_000_000
COUNT = 12
TYPES = {
    "/chatter": "std_msgs/msg/String",
    "/joint_states": "sensor_msgs/msg/JointState",
    "/left/wrench": "geometry_msgs/msg/WrenchStamped",
    "/right/wrench": "geometry_msgs/msg/Wrench",
    "/silent/wrench": "geometry_msgs/msg/WrenchStamped",
}


def messages(ros1: bool, little_endian: bool = True) -> list[tuple[str, int, bytes]]:
    """Return each message's topic, time and data."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    types = {name.rsplit("/", 1)[1]: kind for name, kind in store.types.items()}
    found = []
    for i in range(COUNT):
        stamp = store.types["builtin_interfaces/msg/Time"](sec=90, nanosec=i * STEP)
        header = store.types["std_msgs/msg/Header"](stamp=stamp, frame_id="ft", **({"seq": i + 1} if ros1 else {}))
        force, torque = types["Vector3"](i / 8, -0.25, -0.98), types["Vector3"](0.012, i / -64, 0.03)
        wrench = types["Wrench"](force, torque)
        position, velocity = np.array([i / 4, np.nan, -0.5]), np.array([1.0, 2, i] if i % 2 else [])
        for topic, delay, message in [
            ("/chatter", 0, types["String"]("hello")),
            ("/left/wrench", 0, types["WrenchStamped"](header, wrench)),
            ("/right/wrench", 0, wrench),
            (
                "/joint_states",
                STEP // 2,
                types["JointState"](header, ["b", "wheel", "a"], position, velocity, np.array([])),
            ),
        ]:
            if ros1:
                data = store.serialize_ros1(message, TYPES[topic])
            else:
                data = store.serialize_cdr(message, TYPES[topic], little_endian=little_endian)
            found.append((topic, START + i * STEP + delay, bytes(data)))
    return found


def write_mcap(
    name: str, writer_options: dict[str, object], found: list[tuple[str, int, bytes]], encoding: str = "cdr"
) -> None:
    """Write with the mcap package, in small chunks."""
    with Path(name).open("wb") as file:
        writer = McapWriter(file, chunk_size=1500, **writer_options)
        writer.start()
        channels = {}
        for topic, kind in TYPES.items():
            schema = writer.register_schema(kind.replace("/msg", "") if encoding == "ros1" else kind, "", b"")
            channels[topic] = writer.register_channel(topic, encoding, schema)
        for topic, time, data in found:
            writer.add_message(channels[topic], time, data, time)
        writer.finish()


def fill(writer: rosbag1.Writer | rosbag2.Writer, found: list[tuple[str, int, bytes]]) -> None:
    """Write with the rosbags package."""
    store = get_typestore(Stores.ROS1_NOETIC if isinstance(writer, rosbag1.Writer) else Stores.ROS2_HUMBLE)
    with writer:
        connections = {topic: writer.add_connection(topic, kind, typestore=store) for topic, kind in TYPES.items()}
        for topic, time, data in found:
            writer.write(connections[topic], time, data)


def write_split(name: str, found: list[tuple[str, int, bytes]]) -> None:
    """Join two compressed bags in one folder, since rosbags does not split. Only the list of files is updated."""
    for part, some in ((name, found[:20]), ("second", found[20:])):
        writer = rosbag2.Writer(part, version=8)
        writer.set_compression(rosbag2.CompressionMode.FILE, rosbag2.CompressionFormat.ZSTD)
        fill(writer, some)
    Path("second/second.db3.zstd").rename(f"{name}/second.db3.zstd")
    shutil.rmtree("second")
    metadata = Path(name, "metadata.yaml")
    metadata.write_text(
        metadata.read_text().replace("relative_file_paths:\n", "relative_file_paths:\n  - second.db3.zstd\n")
    )


def main() -> None:
    """Write them all."""
    cdr, ros1 = messages(ros1=False), messages(ros1=True)
    plain = {"compression": CompressionType.NONE}
    write_mcap("plain.mcap", plain, cdr)
    write_mcap("zstd.mcap", {"compression": CompressionType.ZSTD}, cdr)
    write_mcap("lz4.mcap", {"compression": CompressionType.LZ4}, cdr)
    write_mcap("unchunked.mcap", {"use_chunking": False}, cdr)
    write_mcap(
        "unindexed.mcap", {"index_types": IndexType.NONE, "repeat_channels": False, "repeat_schemas": False}, cdr
    )
    write_mcap("backwards_big_endian.mcap", {}, messages(ros1=False, little_endian=False)[::-1])
    write_mcap("ros1.mcap", {}, ros1, "ros1")
    for name in ("plain", "bz2", "lz4"):
        bag = rosbag1.Writer(f"{name}.bag")
        bag.chunk_threshold = 3000
        if name != "plain":
            bag.set_compression(rosbag1.Writer.CompressionFormat[name.upper()])
        fill(bag, ros1)
    fill(rosbag2.Writer("sqlite", version=8), cdr)
    folder = rosbag2.Writer("message_zstd", version=9, storage_plugin=rosbag2.StoragePlugin.MCAP)
    folder.set_compression(rosbag2.CompressionMode.MESSAGE, rosbag2.CompressionFormat.ZSTD)
    fill(folder, cdr)
    write_split("split_zstd", cdr)


if __name__ == "__main__":
    main()
