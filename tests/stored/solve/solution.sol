objective value: 4.0
used_0 1.0
used_1 1.0
used_2 1.0
used_3 1.0
holds_2_0 1.0
holds_1_1 1.0
holds_0_2 1.0
holds_2_3 1.0
holds_1_4 1.0
holds_0_5 1.0
holds_3_6 1.0
holds_2_7 1.0
