"""Work that goes on by itself: tasks, threads, and pauses between attempts."""
