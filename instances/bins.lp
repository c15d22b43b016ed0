\ SCIP STATISTICS
\   Problem name     : bins
\   Variables        : 36 (36 binary, 0 integer, 0 implicit integer, 0 continuous)
\   Constraints      : 12
Minimize
 Obj: +1 used_0 +1 used_1 +1 used_2 +1 used_3
Subject to
 item_0: +1 holds_0_0 +1 holds_1_0 +1 holds_2_0 +1 holds_3_0 = +1
 item_1: +1 holds_0_1 +1 holds_1_1 +1 holds_2_1 +1 holds_3_1 = +1
 item_2: +1 holds_0_2 +1 holds_1_2 +1 holds_2_2 +1 holds_3_2 = +1
 item_3: +1 holds_0_3 +1 holds_1_3 +1 holds_2_3 +1 holds_3_3 = +1
 item_4: +1 holds_0_4 +1 holds_1_4 +1 holds_2_4 +1 holds_3_4 = +1
 item_5: +1 holds_0_5 +1 holds_1_5 +1 holds_2_5 +1 holds_3_5 = +1
 item_6: +1 holds_0_6 +1 holds_1_6 +1 holds_2_6 +1 holds_3_6 = +1
 item_7: +1 holds_0_7 +1 holds_1_7 +1 holds_2_7 +1 holds_3_7 = +1
 bin_0: +51 holds_0_0 +52 holds_0_1 +53 holds_0_2 +26 holds_0_3 +27 holds_0_4 +28 holds_0_5 +22 holds_0_6
  +23 holds_0_7 -100 used_0 <= +0
 bin_1: +51 holds_1_0 +52 holds_1_1 +53 holds_1_2 +26 holds_1_3 +27 holds_1_4 +28 holds_1_5 +22 holds_1_6
  +23 holds_1_7 -100 used_1 <= +0
 bin_2: +51 holds_2_0 +52 holds_2_1 +53 holds_2_2 +26 holds_2_3 +27 holds_2_4 +28 holds_2_5 +22 holds_2_6
  +23 holds_2_7 -100 used_2 <= +0
 bin_3: +51 holds_3_0 +52 holds_3_1 +53 holds_3_2 +26 holds_3_3 +27 holds_3_4 +28 holds_3_5 +22 holds_3_6
  +23 holds_3_7 -100 used_3 <= +0
Bounds
 0 <= used_0 <= 1
 0 <= used_1 <= 1
 0 <= used_2 <= 1
 0 <= used_3 <= 1
 0 <= holds_0_0 <= 1
 0 <= holds_0_1 <= 1
 0 <= holds_0_2 <= 1
 0 <= holds_0_3 <= 1
 0 <= holds_0_4 <= 1
 0 <= holds_0_5 <= 1
 0 <= holds_0_6 <= 1
 0 <= holds_0_7 <= 1
 0 <= holds_1_0 <= 1
 0 <= holds_1_1 <= 1
 0 <= holds_1_2 <= 1
 0 <= holds_1_3 <= 1
 0 <= holds_1_4 <= 1
 0 <= holds_1_5 <= 1
 0 <= holds_1_6 <= 1
 0 <= holds_1_7 <= 1
 0 <= holds_2_0 <= 1
 0 <= holds_2_1 <= 1
 0 <= holds_2_2 <= 1
 0 <= holds_2_3 <= 1
 0 <= holds_2_4 <= 1
 0 <= holds_2_5 <= 1
 0 <= holds_2_6 <= 1
 0 <= holds_2_7 <= 1
 0 <= holds_3_0 <= 1
 0 <= holds_3_1 <= 1
 0 <= holds_3_2 <= 1
 0 <= holds_3_3 <= 1
 0 <= holds_3_4 <= 1
 0 <= holds_3_5 <= 1
 0 <= holds_3_6 <= 1
 0 <= holds_3_7 <= 1
Binaries
 used_0 used_1 used_2 used_3 holds_0_0 holds_0_1 holds_0_2 holds_0_3 holds_0_4 holds_0_5 holds_0_6 holds_0_7
 holds_1_0 holds_1_1 holds_1_2 holds_1_3 holds_1_4 holds_1_5 holds_1_6 holds_1_7 holds_2_0 holds_2_1 holds_2_2
 holds_2_3 holds_2_4 holds_2_5 holds_2_6 holds_2_7 holds_3_0 holds_3_1 holds_3_2 holds_3_3 holds_3_4 holds_3_5
 holds_3_6 holds_3_7
End
