# Declares a hall and its racks. A PUT says whether it changed anything, so a second run reports no change.
#   TWINFEED_URL=http://127.0.0.1:8000 TWINFEED_API_KEY=... ansible-playbook examples/playbook.yml
- name: Give each rack its two feeds
  hosts: localhost
  connection: local
  gather_facts: false

  vars:
    twinfeed_url: "{{ lookup('env', 'TWINFEED_URL') or 'http://127.0.0.1:8000' }}"
    hall_url: "{{ twinfeed_url }}/datacenters/ansible-example"
    racks:
      - {id: gpu-01, power_kw: 44}
      - {id: gpu-02, power_kw: 44}
      - {id: storage-01, power_kw: 9.6}

  module_defaults:
    ansible.builtin.uri:
      method: PUT
      headers:
        Authorization: "Bearer {{ lookup('env', 'TWINFEED_API_KEY') }}"
      body_format: json
      status_code: [200, 201]
      timeout: 120

  tasks:
    - name: Declare the hall
      ansible.builtin.uri:
        url: "{{ hall_url }}"
        body: "{{ lookup('file', playbook_dir ~ '/hall.json') | from_json }}"
      register: hall
      changed_when: hall.twinfeed_changed | default('false') == 'true'

    - name: Declare the racks
      ansible.builtin.uri:
        url: "{{ hall_url }}/demands/{{ item.id | urlencode }}"
        body:
          power_kw: "{{ item.power_kw }}"
      loop: "{{ racks }}"
      loop_control:
        label: "{{ item.id }}"
      register: placed
      changed_when: placed.twinfeed_changed | default('false') == 'true'

    - name: Say where to plug them in
      ansible.builtin.debug:
        msg: "Plug {{ item.json.id }} into {{ item.json.devices | join(' and ') }}."
      loop: "{{ placed.results }}"
      loop_control:
        label: "{{ item.item.id }}"
      when: not ansible_check_mode
