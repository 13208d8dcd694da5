// Two open-drain lines between a controller and a target.
`timescale 1ns / 1ps
module bus (
    input  wire controller_scl, controller_sda, target_scl, target_sda,
    output wire scl, sda
);
    assign scl = controller_scl & target_scl;
    assign sda = controller_sda & target_sda;
endmodule
