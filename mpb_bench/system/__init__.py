"""What depends on the machine: locks, memory, files, processes, cores and speed."""
