"""The board's files: reading them at start-up, the allow list, the log, and staged writes."""

LIST_MARKER = "allow.required"  # While this empty file exists, the bridge halts without a list.
REMOVED_FILE = "removed.bin"
REMOVED_COPY = "removed.bak"  # A FAT drive holds the record twice, since its rename is not atomic.
LOG_FOLDER = "log"
LOG_FILES = ("log/older", "log/newer", "log/tail")
ENOSPC = 28  # The boards' errno modules lack this.
