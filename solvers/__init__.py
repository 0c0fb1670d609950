"""The built-in solvers. They are plugins, and use only the public interface of mpb_bench."""
