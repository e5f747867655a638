// The number of the planted bug that is switched on, or 0 for none. The test fills in the path.

package planted;
  function automatic int selected();
    int file;
    file = $fopen("SELECTOR", "r");
    if ($fscanf(file, "%d", selected) != 1) $fatal(1, "no bug is selected");
    $fclose(file);
  endfunction

  int bug = selected();
endpackage
