closed_loop: [['jb', 'c'], ['a', 'c']]
type: ['6d', '3d']
joint_name: ['f2']
joint_type: ['UJOINT_XY']
