;;;; Which characters are letters, and which have case, as in Unicode 10.

(defparameter *case-runs*
  '((#xc0 #xd6 1 32) (#xd8 #xde 1 32) (#x100 #x12e 2 1) (#x132 #x136 2 1) (#x139 #x147 2 1)
    (#x14a #x176 2 1) (#x178 #x178 1 -121) (#x179 #x17d 2 1) (#x181 #x181 1 210)
    (#x182 #x184 2 1) (#x186 #x186 1 206) (#x187 #x187 1 1) (#x189 #x18a 1 205) (#x18b #x18b 1 1)
    (#x18e #x18e 1 79) (#x18f #x18f 1 202) (#x190 #x190 1 203) (#x191 #x191 1 1)
    (#x193 #x193 1 205) (#x194 #x194 1 207) (#x196 #x196 1 211) (#x197 #x197 1 209)
    (#x198 #x198 1 1) (#x19c #x19c 1 211) (#x19d #x19d 1 213) (#x19f #x19f 1 214)
    (#x1a0 #x1a4 2 1) (#x1a6 #x1a6 1 218) (#x1a7 #x1a7 1 1) (#x1a9 #x1a9 1 218) (#x1ac #x1ac 1 1)
    (#x1ae #x1ae 1 218) (#x1af #x1af 1 1) (#x1b1 #x1b2 1 217) (#x1b3 #x1b5 2 1)
    (#x1b7 #x1b7 1 219) (#x1b8 #x1b8 1 1) (#x1bc #x1bc 1 1) (#x1c4 #x1c4 1 2) (#x1c7 #x1c7 1 2)
    (#x1ca #x1ca 1 2) (#x1cd #x1db 2 1) (#x1de #x1ee 2 1) (#x1f1 #x1f1 1 2) (#x1f4 #x1f4 1 1)
    (#x1f6 #x1f6 1 -97) (#x1f7 #x1f7 1 -56) (#x1f8 #x21e 2 1) (#x220 #x220 1 -130)
    (#x222 #x232 2 1) (#x23a #x23a 1 10795) (#x23b #x23b 1 1) (#x23d #x23d 1 -163)
    (#x23e #x23e 1 10792) (#x241 #x241 1 1) (#x243 #x243 1 -195) (#x244 #x244 1 69)
    (#x245 #x245 1 71) (#x246 #x24e 2 1) (#x370 #x372 2 1) (#x376 #x376 1 1) (#x37f #x37f 1 116)
    (#x386 #x386 1 38) (#x388 #x38a 1 37) (#x38c #x38c 1 64) (#x38e #x38f 1 63)
    (#x391 #x3a1 1 32) (#x3a3 #x3ab 1 32) (#x3cf #x3cf 1 8) (#x3d8 #x3ee 2 1) (#x3f7 #x3f7 1 1)
    (#x3f9 #x3f9 1 -7) (#x3fa #x3fa 1 1) (#x3fd #x3ff 1 -130) (#x400 #x40f 1 80)
    (#x410 #x42f 1 32) (#x460 #x480 2 1) (#x48a #x4be 2 1) (#x4c0 #x4c0 1 15) (#x4c1 #x4cd 2 1)
    (#x4d0 #x52e 2 1) (#x531 #x556 1 48) (#x10a0 #x10c5 1 7264) (#x10c7 #x10c7 1 7264)
    (#x10cd #x10cd 1 7264) (#x13a0 #x13ef 1 38864) (#x13f0 #x13f5 1 8) (#x1e00 #x1e94 2 1)
    (#x1ea0 #x1efe 2 1) (#x1f08 #x1f0f 1 -8) (#x1f18 #x1f1d 1 -8) (#x1f28 #x1f2f 1 -8)
    (#x1f38 #x1f3f 1 -8) (#x1f48 #x1f4d 1 -8) (#x1f59 #x1f5f 2 -8) (#x1f68 #x1f6f 1 -8)
    (#x1fb8 #x1fb9 1 -8) (#x1fba #x1fbb 1 -74) (#x1fc8 #x1fcb 1 -86) (#x1fd8 #x1fd9 1 -8)
    (#x1fda #x1fdb 1 -100) (#x1fe8 #x1fe9 1 -8) (#x1fea #x1feb 1 -112) (#x1fec #x1fec 1 -7)
    (#x1ff8 #x1ff9 1 -128) (#x1ffa #x1ffb 1 -126) (#x2132 #x2132 1 28) (#x2183 #x2183 1 1)
    (#x2c00 #x2c2e 1 48) (#x2c60 #x2c60 1 1) (#x2c62 #x2c62 1 -10743) (#x2c63 #x2c63 1 -3814)
    (#x2c64 #x2c64 1 -10727) (#x2c67 #x2c6b 2 1) (#x2c6d #x2c6d 1 -10780)
    (#x2c6e #x2c6e 1 -10749) (#x2c6f #x2c6f 1 -10783) (#x2c70 #x2c70 1 -10782)
    (#x2c72 #x2c72 1 1) (#x2c75 #x2c75 1 1) (#x2c7e #x2c7f 1 -10815) (#x2c80 #x2ce2 2 1)
    (#x2ceb #x2ced 2 1) (#x2cf2 #x2cf2 1 1) (#xa640 #xa66c 2 1) (#xa680 #xa69a 2 1)
    (#xa722 #xa72e 2 1) (#xa732 #xa76e 2 1) (#xa779 #xa77b 2 1) (#xa77d #xa77d 1 -35332)
    (#xa77e #xa786 2 1) (#xa78b #xa78b 1 1) (#xa78d #xa78d 1 -42280) (#xa790 #xa792 2 1)
    (#xa796 #xa7a8 2 1) (#xa7aa #xa7aa 1 -42308) (#xa7ab #xa7ab 1 -42319)
    (#xa7ac #xa7ac 1 -42315) (#xa7ad #xa7ad 1 -42305) (#xa7ae #xa7ae 1 -42308)
    (#xa7b0 #xa7b0 1 -42258) (#xa7b1 #xa7b1 1 -42282) (#xa7b2 #xa7b2 1 -42261)
    (#xa7b3 #xa7b3 1 928) (#xa7b4 #xa7b6 2 1) (#xff21 #xff3a 1 32) (#x10400 #x10427 1 40)
    (#x104b0 #x104d3 1 40) (#x10c80 #x10cb2 1 64) (#x118a0 #x118bf 1 32) (#x1e900 #x1e921 1 34))
  "Beyond ASCII, each (FIRST LAST STEP DISTANCE) is a run of capitals, STEP apart, whose small
letters are DISTANCE further on. Only pairs that map to each other are here.")

(defparameter *letter-boundaries*
  #(#x41 #x5b #x61 #x7b #xaa #xab #xb5 #xb6 #xba #xbb #xc0 #xd7 #xd8 #xf7 #xf8 #x2c2 #x2c6 #x2d2
    #x2e0 #x2e5 #x2ec #x2ed #x2ee #x2ef #x370 #x375 #x376 #x378 #x37a #x37e #x37f #x380 #x386
    #x387 #x388 #x38b #x38c #x38d #x38e #x3a2 #x3a3 #x3f6 #x3f7 #x482 #x48a #x530 #x531 #x557
    #x559 #x55a #x561 #x588 #x5d0 #x5eb #x5f0 #x5f3 #x620 #x64b #x66e #x670 #x671 #x6d4 #x6d5
    #x6d6 #x6e5 #x6e7 #x6ee #x6f0 #x6fa #x6fd #x6ff #x700 #x710 #x711 #x712 #x730 #x74d #x7a6
    #x7b1 #x7b2 #x7ca #x7eb #x7f4 #x7f6 #x7fa #x7fb #x800 #x816 #x81a #x81b #x824 #x825 #x828
    #x829 #x840 #x859 #x860 #x86b #x8a0 #x8b5 #x8b6 #x8be #x904 #x93a #x93d #x93e #x950 #x951
    #x958 #x962 #x971 #x981 #x985 #x98d #x98f #x991 #x993 #x9a9 #x9aa #x9b1 #x9b2 #x9b3 #x9b6
    #x9ba #x9bd #x9be #x9ce #x9cf #x9dc #x9de #x9df #x9e2 #x9f0 #x9f2 #x9fc #x9fd #xa05 #xa0b
    #xa0f #xa11 #xa13 #xa29 #xa2a #xa31 #xa32 #xa34 #xa35 #xa37 #xa38 #xa3a #xa59 #xa5d #xa5e
    #xa5f #xa72 #xa75 #xa85 #xa8e #xa8f #xa92 #xa93 #xaa9 #xaaa #xab1 #xab2 #xab4 #xab5 #xaba
    #xabd #xabe #xad0 #xad1 #xae0 #xae2 #xaf9 #xafa #xb05 #xb0d #xb0f #xb11 #xb13 #xb29 #xb2a
    #xb31 #xb32 #xb34 #xb35 #xb3a #xb3d #xb3e #xb5c #xb5e #xb5f #xb62 #xb71 #xb72 #xb83 #xb84
    #xb85 #xb8b #xb8e #xb91 #xb92 #xb96 #xb99 #xb9b #xb9c #xb9d #xb9e #xba0 #xba3 #xba5 #xba8
    #xbab #xbae #xbba #xbd0 #xbd1 #xc05 #xc0d #xc0e #xc11 #xc12 #xc29 #xc2a #xc3a #xc3d #xc3e
    #xc58 #xc5b #xc60 #xc62 #xc80 #xc81 #xc85 #xc8d #xc8e #xc91 #xc92 #xca9 #xcaa #xcb4 #xcb5
    #xcba #xcbd #xcbe #xcde #xcdf #xce0 #xce2 #xcf1 #xcf3 #xd05 #xd0d #xd0e #xd11 #xd12 #xd3b
    #xd3d #xd3e #xd4e #xd4f #xd54 #xd57 #xd5f #xd62 #xd7a #xd80 #xd85 #xd97 #xd9a #xdb2 #xdb3
    #xdbc #xdbd #xdbe #xdc0 #xdc7 #xe01 #xe31 #xe32 #xe34 #xe40 #xe47 #xe81 #xe83 #xe84 #xe85
    #xe87 #xe89 #xe8a #xe8b #xe8d #xe8e #xe94 #xe98 #xe99 #xea0 #xea1 #xea4 #xea5 #xea6 #xea7
    #xea8 #xeaa #xeac #xead #xeb1 #xeb2 #xeb4 #xebd #xebe #xec0 #xec5 #xec6 #xec7 #xedc #xee0
    #xf00 #xf01 #xf40 #xf48 #xf49 #xf6d #xf88 #xf8d #x1000 #x102b #x103f #x1040 #x1050 #x1056
    #x105a #x105e #x1061 #x1062 #x1065 #x1067 #x106e #x1071 #x1075 #x1082 #x108e #x108f #x10a0
    #x10c6 #x10c7 #x10c8 #x10cd #x10ce #x10d0 #x10fb #x10fc #x1249 #x124a #x124e #x1250 #x1257
    #x1258 #x1259 #x125a #x125e #x1260 #x1289 #x128a #x128e #x1290 #x12b1 #x12b2 #x12b6 #x12b8
    #x12bf #x12c0 #x12c1 #x12c2 #x12c6 #x12c8 #x12d7 #x12d8 #x1311 #x1312 #x1316 #x1318 #x135b
    #x1380 #x1390 #x13a0 #x13f6 #x13f8 #x13fe #x1401 #x166d #x166f #x1680 #x1681 #x169b #x16a0
    #x16eb #x16f1 #x16f9 #x1700 #x170d #x170e #x1712 #x1720 #x1732 #x1740 #x1752 #x1760 #x176d
    #x176e #x1771 #x1780 #x17b4 #x17d7 #x17d8 #x17dc #x17dd #x1820 #x1878 #x1880 #x1885 #x1887
    #x18a9 #x18aa #x18ab #x18b0 #x18f6 #x1900 #x191f #x1950 #x196e #x1970 #x1975 #x1980 #x19ac
    #x19b0 #x19ca #x1a00 #x1a17 #x1a20 #x1a55 #x1aa7 #x1aa8 #x1b05 #x1b34 #x1b45 #x1b4c #x1b83
    #x1ba1 #x1bae #x1bb0 #x1bba #x1be6 #x1c00 #x1c24 #x1c4d #x1c50 #x1c5a #x1c7e #x1c80 #x1c89
    #x1ce9 #x1ced #x1cee #x1cf2 #x1cf5 #x1cf7 #x1d00 #x1dc0 #x1e00 #x1f16 #x1f18 #x1f1e #x1f20
    #x1f46 #x1f48 #x1f4e #x1f50 #x1f58 #x1f59 #x1f5a #x1f5b #x1f5c #x1f5d #x1f5e #x1f5f #x1f7e
    #x1f80 #x1fb5 #x1fb6 #x1fbd #x1fbe #x1fbf #x1fc2 #x1fc5 #x1fc6 #x1fcd #x1fd0 #x1fd4 #x1fd6
    #x1fdc #x1fe0 #x1fed #x1ff2 #x1ff5 #x1ff6 #x1ffd #x2071 #x2072 #x207f #x2080 #x2090 #x209d
    #x2102 #x2103 #x2107 #x2108 #x210a #x2114 #x2115 #x2116 #x2119 #x211e #x2124 #x2125 #x2126
    #x2127 #x2128 #x2129 #x212a #x212e #x212f #x213a #x213c #x2140 #x2145 #x214a #x214e #x214f
    #x2183 #x2185 #x2c00 #x2c2f #x2c30 #x2c5f #x2c60 #x2ce5 #x2ceb #x2cef #x2cf2 #x2cf4 #x2d00
    #x2d26 #x2d27 #x2d28 #x2d2d #x2d2e #x2d30 #x2d68 #x2d6f #x2d70 #x2d80 #x2d97 #x2da0 #x2da7
    #x2da8 #x2daf #x2db0 #x2db7 #x2db8 #x2dbf #x2dc0 #x2dc7 #x2dc8 #x2dcf #x2dd0 #x2dd7 #x2dd8
    #x2ddf #x2e2f #x2e30 #x3005 #x3007 #x3031 #x3036 #x303b #x303d #x3041 #x3097 #x309d #x30a0
    #x30a1 #x30fb #x30fc #x3100 #x3105 #x312f #x3131 #x318f #x31a0 #x31bb #x31f0 #x3200 #x3400
    #x4db6 #x4e00 #x9feb #xa000 #xa48d #xa4d0 #xa4fe #xa500 #xa60d #xa610 #xa620 #xa62a #xa62c
    #xa640 #xa66f #xa67f #xa69e #xa6a0 #xa6e6 #xa717 #xa720 #xa722 #xa789 #xa78b #xa7af #xa7b0
    #xa7b8 #xa7f7 #xa802 #xa803 #xa806 #xa807 #xa80b #xa80c #xa823 #xa840 #xa874 #xa882 #xa8b4
    #xa8f2 #xa8f8 #xa8fb #xa8fc #xa8fd #xa8fe #xa90a #xa926 #xa930 #xa947 #xa960 #xa97d #xa984
    #xa9b3 #xa9cf #xa9d0 #xa9e0 #xa9e5 #xa9e6 #xa9f0 #xa9fa #xa9ff #xaa00 #xaa29 #xaa40 #xaa43
    #xaa44 #xaa4c #xaa60 #xaa77 #xaa7a #xaa7b #xaa7e #xaab0 #xaab1 #xaab2 #xaab5 #xaab7 #xaab9
    #xaabe #xaac0 #xaac1 #xaac2 #xaac3 #xaadb #xaade #xaae0 #xaaeb #xaaf2 #xaaf5 #xab01 #xab07
    #xab09 #xab0f #xab11 #xab17 #xab20 #xab27 #xab28 #xab2f #xab30 #xab5b #xab5c #xab66 #xab70
    #xabe3 #xac00 #xd7a4 #xd7b0 #xd7c7 #xd7cb #xd7fc #xf900 #xfa6e #xfa70 #xfada #xfb00 #xfb07
    #xfb13 #xfb18 #xfb1d #xfb1e #xfb1f #xfb29 #xfb2a #xfb37 #xfb38 #xfb3d #xfb3e #xfb3f #xfb40
    #xfb42 #xfb43 #xfb45 #xfb46 #xfbb2 #xfbd3 #xfd3e #xfd50 #xfd90 #xfd92 #xfdc8 #xfdf0 #xfdfc
    #xfe70 #xfe75 #xfe76 #xfefd #xff21 #xff3b #xff41 #xff5b #xff66 #xffbf #xffc2 #xffc8 #xffca
    #xffd0 #xffd2 #xffd8 #xffda #xffdd #x10000 #x1000c #x1000d #x10027 #x10028 #x1003b #x1003c
    #x1003e #x1003f #x1004e #x10050 #x1005e #x10080 #x100fb #x10280 #x1029d #x102a0 #x102d1
    #x10300 #x10320 #x1032d #x10341 #x10342 #x1034a #x10350 #x10376 #x10380 #x1039e #x103a0
    #x103c4 #x103c8 #x103d0 #x10400 #x1049e #x104b0 #x104d4 #x104d8 #x104fc #x10500 #x10528
    #x10530 #x10564 #x10600 #x10737 #x10740 #x10756 #x10760 #x10768 #x10800 #x10806 #x10808
    #x10809 #x1080a #x10836 #x10837 #x10839 #x1083c #x1083d #x1083f #x10856 #x10860 #x10877
    #x10880 #x1089f #x108e0 #x108f3 #x108f4 #x108f6 #x10900 #x10916 #x10920 #x1093a #x10980
    #x109b8 #x109be #x109c0 #x10a00 #x10a01 #x10a10 #x10a14 #x10a15 #x10a18 #x10a19 #x10a34
    #x10a60 #x10a7d #x10a80 #x10a9d #x10ac0 #x10ac8 #x10ac9 #x10ae5 #x10b00 #x10b36 #x10b40
    #x10b56 #x10b60 #x10b73 #x10b80 #x10b92 #x10c00 #x10c49 #x10c80 #x10cb3 #x10cc0 #x10cf3
    #x11003 #x11038 #x11083 #x110b0 #x110d0 #x110e9 #x11103 #x11127 #x11150 #x11173 #x11176
    #x11177 #x11183 #x111b3 #x111c1 #x111c5 #x111da #x111db #x111dc #x111dd #x11200 #x11212
    #x11213 #x1122c #x11280 #x11287 #x11288 #x11289 #x1128a #x1128e #x1128f #x1129e #x1129f
    #x112a9 #x112b0 #x112df #x11305 #x1130d #x1130f #x11311 #x11313 #x11329 #x1132a #x11331
    #x11332 #x11334 #x11335 #x1133a #x1133d #x1133e #x11350 #x11351 #x1135d #x11362 #x11400
    #x11435 #x11447 #x1144b #x11480 #x114b0 #x114c4 #x114c6 #x114c7 #x114c8 #x11580 #x115af
    #x115d8 #x115dc #x11600 #x11630 #x11644 #x11645 #x11680 #x116ab #x11700 #x1171a #x118a0
    #x118e0 #x118ff #x11900 #x11a00 #x11a01 #x11a0b #x11a33 #x11a3a #x11a3b #x11a50 #x11a51
    #x11a5c #x11a84 #x11a86 #x11a8a #x11ac0 #x11af9 #x11c00 #x11c09 #x11c0a #x11c2f #x11c40
    #x11c41 #x11c72 #x11c90 #x11d00 #x11d07 #x11d08 #x11d0a #x11d0b #x11d31 #x11d46 #x11d47
    #x12000 #x1239a #x12480 #x12544 #x13000 #x1342f #x14400 #x14647 #x16800 #x16a39 #x16a40
    #x16a5f #x16ad0 #x16aee #x16b00 #x16b30 #x16b40 #x16b44 #x16b63 #x16b78 #x16b7d #x16b90
    #x16f00 #x16f45 #x16f50 #x16f51 #x16f93 #x16fa0 #x16fe0 #x16fe2 #x17000 #x187ed #x18800
    #x18af3 #x1b000 #x1b11f #x1b170 #x1b2fc #x1bc00 #x1bc6b #x1bc70 #x1bc7d #x1bc80 #x1bc89
    #x1bc90 #x1bc9a #x1d400 #x1d455 #x1d456 #x1d49d #x1d49e #x1d4a0 #x1d4a2 #x1d4a3 #x1d4a5
    #x1d4a7 #x1d4a9 #x1d4ad #x1d4ae #x1d4ba #x1d4bb #x1d4bc #x1d4bd #x1d4c4 #x1d4c5 #x1d506
    #x1d507 #x1d50b #x1d50d #x1d515 #x1d516 #x1d51d #x1d51e #x1d53a #x1d53b #x1d53f #x1d540
    #x1d545 #x1d546 #x1d547 #x1d54a #x1d551 #x1d552 #x1d6a6 #x1d6a8 #x1d6c1 #x1d6c2 #x1d6db
    #x1d6dc #x1d6fb #x1d6fc #x1d715 #x1d716 #x1d735 #x1d736 #x1d74f #x1d750 #x1d76f #x1d770
    #x1d789 #x1d78a #x1d7a9 #x1d7aa #x1d7c3 #x1d7c4 #x1d7cc #x1e800 #x1e8c5 #x1e900 #x1e944
    #x1ee00 #x1ee04 #x1ee05 #x1ee20 #x1ee21 #x1ee23 #x1ee24 #x1ee25 #x1ee27 #x1ee28 #x1ee29
    #x1ee33 #x1ee34 #x1ee38 #x1ee39 #x1ee3a #x1ee3b #x1ee3c #x1ee42 #x1ee43 #x1ee47 #x1ee48
    #x1ee49 #x1ee4a #x1ee4b #x1ee4c #x1ee4d #x1ee50 #x1ee51 #x1ee53 #x1ee54 #x1ee55 #x1ee57
    #x1ee58 #x1ee59 #x1ee5a #x1ee5b #x1ee5c #x1ee5d #x1ee5e #x1ee5f #x1ee60 #x1ee61 #x1ee63
    #x1ee64 #x1ee65 #x1ee67 #x1ee6b #x1ee6c #x1ee73 #x1ee74 #x1ee78 #x1ee79 #x1ee7d #x1ee7e
    #x1ee7f #x1ee80 #x1ee8a #x1ee8b #x1ee9c #x1eea1 #x1eea4 #x1eea5 #x1eeaa #x1eeab #x1eebc
    #x20000 #x2a6d7 #x2a700 #x2b735 #x2b740 #x2b81e #x2b820 #x2cea2 #x2ceb0 #x2ebe1 #x2f800
    #x2fa1e)
  "The codes at which letters start and stop, by turns.")
