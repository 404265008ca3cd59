! The calls of a POWHEG-BOX process, for u g -> e+ e- u. Prints a point, then the Born, the loop and their correlators.
program powheg
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use openloops, only: evaluate_ccmatrix, evaluate_loop, evaluate_scpowheg, evaluate_tree, evaluate_tree_colvect2, &
                         phase_space_point, register_process, set_parameter, start, tree_colbasis_dim, tree_colourflow
    use openloops_blha, only: olp_printparameter
    implicit none (type, external)
    real(dp) :: p(0:3, 5), born, loop(0:2), acc, bornjk(5, 5), ewcc, bmunu(0:3, 0:3), weights(1)
    integer :: id, real_id, ncolb, length, nhel, flow(2, 5, 1)

    call set_parameter("verbose", 0.0_dp)
    call set_parameter("preset", 2)
    call set_parameter("order_ew", 2)
    call set_parameter("alpha_qed", 1 / 128.0_dp)
    call set_parameter("Z_mass", 91.0_dp)
    call set_parameter("Z_width", 2.5_dp)
    call set_parameter("W_mass", 80.0_dp)
    call set_parameter("t_mass", 173.0_dp)
    call set_parameter("b_mass", 0.0_dp)
    call set_parameter("tau_width", 0.0_dp)
    id = register_process([2, 0, -11, 11, 2], 11)
    real_id = register_process([2, 0, -11, 11, 2, 0], 1)
    if (id /= 1 .or. real_id /= 2) error stop "no process"
    call start()
    call olp_printparameter("parameters.ol")
    call phase_space_point(id, 300.0_dp, p)
    call set_parameter("alpha_qcd", 0.11_dp)
    call set_parameter("mu", 70.0_dp)
    call evaluate_tree(id, p, born)
    call evaluate_ccmatrix(id, p, born, bornjk, ewcc)
    call evaluate_scpowheg(id, p, 2, born, bmunu)
    call evaluate_loop(id, p, born, loop, acc)
    call tree_colbasis_dim(id, ncolb, length, nhel)
    call tree_colourflow(id, flow)
    call evaluate_tree_colvect2(id, p, weights)
    print "(*(es26.17e3))", p, born, loop, -bornjk, bmunu, weights, real([ncolb, flow], dp)
end program powheg
