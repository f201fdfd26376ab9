"""An interior-point method that knows hinges and curvature, for optima that hold many assets."""
