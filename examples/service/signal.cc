const char* Signal() { return "beacon is up"; }
