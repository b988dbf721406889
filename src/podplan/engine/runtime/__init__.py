"""What every kernel needs: compiling, its cache, threads, random numbers and basic routines."""
