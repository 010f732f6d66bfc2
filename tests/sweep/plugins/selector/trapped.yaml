_target_: trapped.Trapped
