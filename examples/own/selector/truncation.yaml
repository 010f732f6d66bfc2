_target_: truncation.Truncation
share: 0.1
