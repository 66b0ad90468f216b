"""The parts of the paper's minimiser (section 4), which `config_lp` puts together."""
