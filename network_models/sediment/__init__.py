"""What solids do in a pipe: settle into a bed, stick in cohesive layers, and come loose again."""
