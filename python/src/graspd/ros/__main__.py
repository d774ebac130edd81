import asyncio
import contextlib
import logging
import signal
import sys


async def _run() -> None:
    from ._node import Node

    task = asyncio.ensure_future(Node().run())
    for number in signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
        signal.signal(number, lambda *_: task.get_loop().call_soon_threadsafe(task.cancel))
    with contextlib.suppress(asyncio.CancelledError):
        await task


def main() -> None:
    try:
        import rclpy
        from rclpy.signals import SignalHandlerOptions
    except ImportError as error:
        sys.exit(f"graspd-ros: {error}. Source ROS 2's setup file, and use the Python that it was built for.")
    logging.basicConfig(format="graspd-ros: %(message)s")
    # rclpy's own handlers would shut ROS down before the fallback had gone out.
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # A bad argument or parameter file.
        sys.exit(f"graspd-ros: {error}")
    try:
        asyncio.run(_run())
    except (ImportError, ValueError) as error:
        sys.exit(f"graspd-ros: {error}")
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    main()
