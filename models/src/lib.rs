//! Reference models of Holtek's HT16K33A, HT16K23, HT16K24 and HT16C24 display controllers.
