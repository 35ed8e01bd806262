# for bash
