// `HT16_ASSERT(name, when, holds): at each rising edge of `clk` at which `when` is true, so is `holds`.
//
// A module states its contract last, under HT16_ASSERTIONS. Simulation checks it, and scripts/prove
// proves it and shows that `when` can happen. See docs/proofs.md.

`ifdef FORMAL
`define HT16_ASSERT(name, when, holds) \
  always @(posedge clk) if (when) begin \
    name: assert (holds); \
    name``_cover: cover (1'b1); \
  end
`elsif SYNTHESIS
`define HT16_ASSERT(name, when, holds)
`else
// Icarus 11 takes a named block but no label. An X passes, since unwritten RAM may be read and shown.
`define HT16_ASSERT(name, when, holds) \
  always @(posedge clk) if (when) begin : name \
    assert ((holds) !== 1'b0); \
  end
`endif
