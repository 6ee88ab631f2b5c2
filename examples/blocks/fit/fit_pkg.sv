`timescale 1ns / 1ps

// Takes apart a NAME_FORMAT of the package that `refmodel parameters` writes.
package fit_pkg;
  function automatic int word_of(int format);
    return format >>> 20;
  endfunction

  function automatic int fraction_of(int format);
    return (format <<< 12) >>> 20;
  endfunction

  function automatic int sign_bits_of(int format);
    return (format >>> 4) & 1;
  endfunction

  function automatic int rounding_of(int format);
    return (format >>> 2) & 3;
  endfunction

  function automatic int overflow_of(int format);
    return format & 3;
  endfunction

  function automatic int max(int a, int b);
    return a > b ? a : b;
  endfunction
endpackage
