_target_: dial.Dial
setting: 0
