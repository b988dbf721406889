"""What every kernel needs: compiling, its cache, threads and basic routines."""
